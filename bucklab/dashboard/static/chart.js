// One plot, drawn by Plotly.
import { element, rebuild, write } from "./dom.js";
import { asText, coloured, tone, tracesOf } from "./traces.js";

// It is large, so it loads after the page: the controls must not wait for it.
const library = new Promise((loaded) => {
  const script = Object.assign(element("script"), { src: "/static/plotly.min.js", onload: () => loaded(window.Plotly) });
  document.head.append(script);
});

function extent(arrays, margin) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return null;
  const room = (high - low > 1e-5 * Math.abs(high) ? high - low : Math.abs(high) || 1) * margin;
  return [low - room, high + room];
}

export class Chart {
  constructor(key) {
    this.heading = element("span");
    this.tools = element("div.tools");
    this.legend = element("div.legend");
    this.drawing = element("div.traces");
    this.area = element("div.area"); // lies over the part within the axes
    this.frame = element("div.chart", this.area, this.drawing);
    this.panel = element("section.panel.plot", element("h2", this.heading, this.tools), this.legend, this.frame);
    this.panel.dataset.plot = key;
    this.onshow = () => {};
    this.watcher = new ResizeObserver(() => this.redraw());
    this.watcher.observe(this.frame);
  }

  show(plot) {
    this.plot = { ...plot, series: coloured(plot.series) };
    const ranged = this.plot.series.filter((series) => series.style !== "theory");
    const levels = plot.shows_marks ? plot.marks.map((mark) => mark.y) : [];
    const x = extent(ranged.map((series) => series.x), 0.03);
    const y = extent([levels, ...ranged.flatMap((series) => [series.y, series.low ?? [], series.high ?? []])], 0.06);
    this.ranges = [x ?? [0, 1], y ?? [0, 1]];
    if (x && y) delete this.frame.dataset.empty;
    else this.frame.dataset.empty = "Nothing to draw yet";
    write(this.heading, plot.title);
    this.showLegend(x && y ? this.plot.series : []);
    this.onshow();
    this.redraw();
  }

  // In a task of its own, so that a click on Stop is heard between two plots.
  redraw() {
    if (!this.due) setTimeout(() => this.draw());
    this.due = true;
  }

  remove() {
    this.watcher.disconnect();
    window.Plotly?.purge(this.drawing);
    this.panel.remove();
  }

  showLegend(series) {
    const named = series.filter(({ label, style }) => label && style !== "faint_points");
    const entries = [...new Map(named.map(({ label, style, colour }) => [label, [label, style, colour]])).values()];
    rebuild(this.legend, entries, () =>
      entries.map(([label, style, colour]) => {
        const sample = Object.assign(element("i"), { className: style });
        sample.style.color = colour;
        return element("span", sample, label);
      }),
    );
  }

  // The value of x under a pointer, and the pointer's distance in pixels from a value.
  valueAt(event) {
    const { left, width } = this.area.getBoundingClientRect(), [low, high] = this.ranges[0];
    return low + ((event.clientX - left) / width) * (high - low);
  }

  distance(event, value) {
    const [low, high] = this.ranges[0];
    return (Math.abs(this.valueAt(event) - value) / (high - low)) * this.area.clientWidth;
  }

  async draw() {
    const Plotly = await library;
    const { clientWidth: width, clientHeight: height } = this.frame;
    this.due = false;
    if (!this.plot || !width || !height || !this.panel.isConnected) return;
    const { fontSize, fontFamily: family } = getComputedStyle(document.documentElement), rem = parseFloat(fontSize);
    const margin = { l: Math.round(4.4 * rem), r: Math.round(rem), t: 8, b: Math.round(2.6 * rem), autoexpand: false };
    const axis = (label, range, nticks) => ({
      type: "linear", range, nticks, zeroline: false, automargin: false, exponentformat: "e", minexponent: 6,
      gridcolor: tone("line"), title: { text: asText(label), standoff: 4, font: { size: 0.78 * rem } },
    });
    this.area.style.inset = `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px`;
    const layout = {
      width, height, margin,
      showlegend: false, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
      font: { family, size: 0.78 * rem, color: tone("faint") },
      xaxis: axis(this.plot.x_label, this.ranges[0], Math.round(width / (4.2 * rem))),
      yaxis: axis(this.plot.y_label, this.ranges[1], Math.round(height / (2.2 * rem))),
    };
    await Plotly.react(this.drawing, tracesOf(this.plot, this.ranges, rem / 15), layout, { staticPlot: true });
  }
}
