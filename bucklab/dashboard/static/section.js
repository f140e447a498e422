// The cross-section where it was at rest, and where it is now.
import { $, element, rebuild } from "./dom.js";
import { MILLIMETRES, reading } from "./format.js";

let drawn = null, size = 0, reach = 0;

function mean(factors, values) {
  const known = Object.keys(factors).filter((name) => Number.isFinite(values[name]));
  return known.reduce((sum, name) => sum + factors[name] * values[name], 0) / known.length;
}

export function showSection({ section, length = MILLIMETRES }, now) {
  $("#section").hidden = !section;
  if (!section) return;
  if (drawn !== section) {
    const path = section.outline.map((ring) => `M${ring.map(([x, y]) => `${x} ${-y}`).join("L")}Z`).join("");
    for (const shape of $("#section svg").children) shape.setAttribute("d", path);
    [drawn, reach] = [section, 0];
    size = 1.04 * Math.max(...section.outline.flat().map(([x, y]) => Math.hypot(x, y)));
  }
  const twist = mean(section.twist, now.values), sideways = mean(section.lateral, now.values);
  reach = Math.max(reach, Math.min(Math.abs(sideways) || 0, 2 * size));
  $("#section svg").setAttribute("viewBox", [-size - reach, -size, 2 * (size + reach), 2 * size].join(" "));
  $("#section .moved").setAttribute("transform", `translate(${sideways || 0}) rotate(${(180 / Math.PI) * twist || 0})`);
  const facts = [
    ["Twist", section.twist, `${reading(twist, "rad")} rad`],
    ["Sideways", section.lateral, `${reading(sideways * length.per_mm, length.unit, length.per_mm < 1 ? 2 : 1)} ${length.unit}`],
  ].filter(([, channels]) => Object.keys(channels).length);
  rebuild($("#section dl"), facts, () => facts.flatMap(([name, , text]) => [element("dt", name), element("dd", text)]));
}
