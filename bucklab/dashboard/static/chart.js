// One plot. uPlot lays out and draws the axes; the series are drawn here, because their x goes back and forth.
import { element, rebuild, write } from "./dom.js";
import { coloured, drawPlot, tone } from "./drawing.js";

function extent(arrays, margin) {
  let low = Infinity, high = -Infinity;
  for (const values of arrays) {
    for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return null;
  const room = (high - low > 1e-5 * Math.abs(high) ? high - low : Math.abs(high) || 1) * margin;
  return [low - room, high + room];
}

function ticks(chart, splits, axis, space, step) {
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) + (/^2\.5/.test(step.toExponential(1)) && step < 10);
  const plain = decimals <= 6 && step < 1e6;
  const text = (value) => (plain ? value.toFixed(decimals) : Number(value.toPrecision(10)).toExponential());
  return splits.map((value) => (Math.abs(value) < step / 100 ? "0" : text(value).replace(/^-/, "−")));
}

export class Chart {
  constructor(key) {
    this.heading = element("span");
    this.tools = element("div.tools");
    this.legend = element("div.legend");
    this.frame = element("div.chart");
    this.panel = element("section.panel.plot", element("h2", this.heading, this.tools), this.legend, this.frame);
    this.panel.dataset.plot = key;
    this.underlay = () => {};
    this.watcher = new ResizeObserver(() => this.build());
    this.watcher.observe(this.frame);
  }

  show(plot) {
    const relabelled = plot.x_label !== this.plot?.x_label || plot.y_label !== this.plot?.y_label;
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
    if (relabelled || !this.axes) this.build();
    else this.redraw();
  }

  redraw() {
    this.axes?.setData(this.ranges);
  }

  remove() {
    this.watcher.disconnect();
    this.axes?.destroy();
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

  build() {
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (!this.plot || !width || !height) return;
    const { fontSize, fontFamily } = getComputedStyle(document.documentElement);
    const rem = parseFloat(fontSize), font = `${Math.round(0.78 * rem)}px ${fontFamily}`;
    const axis = { stroke: tone("faint"), font, labelFont: font, labelSize: Math.round(1.2 * rem), values: ticks, gap: 4 };
    Object.assign(axis, { grid: { stroke: tone("line"), width: 1 }, ticks: { show: false } });
    const widest = (chart, labels) => 10 + 0.46 * rem * Math.max(4, ...(labels ?? []).map((label) => label.length));
    const options = {
      width, height,
      padding: [8, Math.round(rem), 0, 4],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.ranges[0] }, y: { range: () => this.ranges[1] } },
      axes: [
        { ...axis, label: this.plot.x_label, size: Math.round(1.3 * rem), space: 4.2 * rem },
        { ...axis, label: this.plot.y_label, size: widest, space: 2.2 * rem },
      ],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: { draw: [(axes) => drawPlot(axes, this.plot, rem, fontFamily, this.underlay)] },
    };
    this.axes?.destroy();
    this.axes = new uPlot(options, this.ranges, this.frame);
  }
}
