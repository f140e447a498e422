// A plot's series and marks as Plotly's traces.
const tones = new Map();

export function tone(name) {
  if (!tones.has(name)) tones.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
  return tones.get(name);
}

// Plotly reads tags in a label, and users' text must stay text.
export const asText = (label) => label.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const IN_TURN = ["blue", "amber", "green", "violet", "red"];
const FIXED = { fit: "ink", theory: "faint", faint_points: "faint" };
const SOLID = ["measured", "estimate"];
const FEW = 60; // readings, below which each is shown as a point too

export function coloured(series) {
  let turn = 0;
  return series.map((each) => ({ ...each, colour: tone(FIXED[each.style] ?? IN_TURN[turn++ % IN_TURN.length]) }));
}

// `unit` is the size of a pixel on a page of the usual font size.
export function tracesOf(plot, ranges, unit) {
  const series = plot.series.flatMap((each) => [...(each.low ? [band(each)] : []), curve(each, unit)]);
  return [...series, ...plot.marks.map((each) => mark(each, ranges, unit))];
}

function curve({ style, x, y, colour: color }, unit) {
  const solid = SOLID.includes(style), few = x.length < FEW;
  return {
    x, y,
    mode: style.endsWith("points") ? "markers" : solid && few ? "lines+markers" : "lines",
    opacity: style === "faint_points" ? 0.55 : 1,
    marker: { color, size: (few ? 5.2 : 3.6) * unit },
    line: { color, width: (solid ? 1.8 : 1.2) * unit, dash: solid ? "solid" : `${5 * unit}px,${4 * unit}px` },
  };
}

// One closed outline for each stretch over which the interval is known.
function band({ x, low, high, colour }) {
  const stretches = [[]];
  x.forEach((_, i) => (Number.isFinite(low[i]) ? stretches.at(-1).push(i) : stretches.push([])));
  const outline = (there, back) =>
    stretches.flatMap((rows) => (rows.length > 1 ? [...rows.map((i) => there[i]), ...rows.map((i) => back[i]).reverse(), null] : []));
  return { x: outline(x, x), y: outline(low, high), mode: "none", fill: "toself", fillcolor: colour, opacity: 0.18 };
}

function mark({ x, y, label }, [across, up], unit) {
  const point = x !== null && y !== null, color = tone(point ? "flag" : "soft");
  const share = (value, [low, high]) => (value - low) / (high - low);
  const side = x !== null && share(x, across) > 0.75 ? "left" : "right";
  const level = y === null || share(y, up) > 0.88 ? "bottom" : point ? "middle" : "top";
  return {
    x: point ? [x] : x === null ? across : [x, x],
    y: point ? [y] : y === null ? [up[1], up[0]] : [y, y],
    mode: point ? "markers+text" : "lines+text",
    text: [` ${asText(label)} `, ""],
    textposition: `${level} ${side}`,
    textfont: { color, size: 12.5 * unit, weight: 600 },
    marker: { color, symbol: "circle-open", size: 12 * unit, line: { width: 2 * unit } },
    line: { color, width: unit, dash: "dot" },
  };
}
