// The dashboard's chart with zoom, a cursor and downloads, for the mouse and the keyboard alike.
import { Chart } from "/static/chart.js";
import { element, write } from "/static/dom.js";
import { unpacked } from "/static/format.js";
import { download } from "./server.js";
import { action, rounded } from "./widgets.js";

const SHORTEST = 6, REACH = 40; // px
const FINEST = 1e-11; // of a value's size: narrower axes cannot be drawn
const KEYS = "Arrow keys move the cursor, plus and minus zoom, Shift and an arrow pan, 0 shows everything.";

export const unpack = (plot) => ({ ...plot, series: plot.series.map((each) => ({ ...each, x: unpacked(each.x), y: unpacked(each.y) })) });

const within = (value, [low, high]) => value >= low && value <= high;

export class ZoomChart extends Chart {
  zoom = null; // the ranges of x and y
  cursor = null; // one of `points`
  points = []; // those that the cursor can visit
  stem = "plot";
  simulated = false;

  constructor(key) {
    super(key);
    [this.band, this.ring] = [element("div.band"), element("div.ring")];
    this.band.hidden = this.ring.hidden = true;
    this.area.append(this.band, this.ring);
    this.readout = element("output");
    this.foot = element("div.foot", this.readout);
    this.panel.append(this.foot);
    this.whole = action("All", () => this.zoomTo(null), "", "Show everything");
    this.tools.append(action("+", () => this.scale(0.5), "", "Zoom in"), action("−", () => this.scale(2), "", "Zoom out"), this.whole);
    this.tools.append(...["svg", "png", "csv"].map((format) => action(format.toUpperCase(), () => this.save(format))));
    Object.assign(this.frame, { tabIndex: 0, role: "application" });
    this.frame.onpointerdown = (event) => this.press(event);
    this.frame.onpointermove = (event) => (this.from ? this.drag(event) : this.hover(event));
    this.frame.onpointerup = (event) => this.release(event);
    this.frame.onpointercancel = () => ((this.from = null), (this.band.hidden = true));
    this.frame.onpointerleave = () => this.mark(this.cursor);
    this.frame.ondblclick = () => this.zoomTo(null);
    this.frame.onkeydown = (event) => {
      if (!(event.ctrlKey || event.metaKey || event.altKey) && this.key(event)) event.preventDefault();
    };
  }

  show(plot) {
    if (this.plot && (plot.x_label !== this.plot.x_label || plot.y_label !== this.plot.y_label)) this.zoom = null;
    this.given = plot;
    super.show(plot);
    if (this.colourOf) this.showLegend(this.plot.series.map((series) => Object.assign(series, { colour: this.colourOf(series) })));
    if (this.zoom) delete this.frame.dataset.empty;
    this.ranges = this.zoom ?? this.ranges;
    this.whole.disabled = !this.zoom;
    this.frame.ariaLabel = `${plot.title}. ${KEYS}`;
    this.points = this.visitable().filter(({ x, y }) => within(x, this.ranges[0]) && within(y, this.ranges[1]));
    this.choose(this.cursor && this.points.find(({ x, y }) => x === this.cursor.x && y === this.cursor.y));
  }

  visitable() {
    const measured = this.plot.series.filter(({ style }) => style !== "fit" && style !== "theory");
    return measured.flatMap(({ label, x, y }) => Array.from(x, (at, i) => ({ label, x: at, y: y[i] })));
  }

  zoomTo(ranges) {
    if (!this.given || ranges?.some(([low, high]) => !(high - low > FINEST * Math.abs(high)) || !Number.isFinite(high - low))) return;
    this.zoom = ranges;
    this.show(this.given);
    this.zoomed?.();
  }

  // About the cursor, or else about the reading nearest the middle, so that the curve stays in view.
  scale(factor) {
    if (!this.plot) return;
    const middle = this.ranges.map(([low, high]) => (low + high) / 2), point = this.cursor ?? (factor < 1 && this.nearest(middle, Infinity));
    const centre = point ? [point.x, point.y] : middle;
    this.zoomTo(this.ranges.map(([low, high], axis) => [-1, 1].map((side) => centre[axis] + (side * factor * (high - low)) / 2)));
  }

  key({ key, shiftKey }) {
    const [across, up] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[key] ?? [];
    const stride = Math.ceil(this.points.length / 20), at = this.points.indexOf(this.cursor);
    const to = { Home: 0, End: Infinity, PageUp: at + stride, PageDown: at - stride }[key] ?? at + across + up;
    if (!this.plot) return false;
    if (shiftKey && across !== undefined) {
      this.zoomTo(this.ranges.map(([low, high], axis) => [low, high].map((edge) => edge + ([across, up][axis] * (high - low)) / 4)));
    } else if (!Number.isNaN(to)) this.choose(this.points[Math.min(Math.max(to, 0), this.points.length - 1)]);
    else if (key === "+" || key === "=" || key === "-") this.scale(key === "-" ? 2 : 0.5);
    else if (key === "0") this.zoomTo(null);
    else if (key === "Escape") this.choose(null);
    else return false;
    return true;
  }

  // The values of x and y under a pointer.
  place(event) {
    const { top, height } = this.area.getBoundingClientRect(), [low, high] = this.ranges[1];
    return [this.valueAt(event), high - ((event.clientY - top) / height) * (high - low)];
  }

  // A place as percentages from the left and from the top.
  shares([x, y]) {
    const [[left, right], [bottom, top]] = this.ranges;
    return [(100 * (x - left)) / (right - left), (100 * (top - y)) / (top - bottom)];
  }

  nearest([x, y], reach = REACH) {
    const [across, up] = [this.area.clientWidth, this.area.clientHeight].map((size, axis) => size / (this.ranges[axis][1] - this.ranges[axis][0]));
    let best = null;
    for (const point of this.points) {
      const distance = Math.hypot((point.x - x) * across, (point.y - y) * up);
      if (distance < reach) [best, reach] = [point, distance];
    }
    return best;
  }

  hover(event) {
    if (this.plot) this.mark(this.nearest(this.place(event)) ?? this.cursor);
  }

  choose(point) {
    this.cursor = point ?? null;
    this.mark(this.cursor);
  }

  mark(point) {
    this.ring.hidden = !point;
    write(this.readout, point ? this.describe(point) : (this.hint ?? "Drag a box to zoom."));
    if (point) [this.ring.style.left, this.ring.style.top] = this.shares([point.x, point.y]).map((share) => `${share}%`);
  }

  describe({ label, x, y }) {
    return `${label}: ${this.plot.x_label} ${rounded(x, 5)}, ${this.plot.y_label} ${rounded(y, 5)}`;
  }

  press(event) {
    if (event.button || !this.plot) return;
    this.from = event;
    this.frame.setPointerCapture(event.pointerId);
  }

  // A flat or a narrow box zooms along one axis only. Null until the pointer has really moved.
  box(event) {
    const moved = [event.clientX - this.from.clientX, event.clientY - this.from.clientY].map((way) => Math.abs(way) >= SHORTEST);
    const [from, to] = [this.place(this.from), this.place(event)];
    const range = (axis) => (moved[axis] ? [Math.min(from[axis], to[axis]), Math.max(from[axis], to[axis])] : this.ranges[axis]);
    return moved.includes(true) ? [range(0), range(1)] : null;
  }

  drag(event) {
    const box = this.box(event);
    this.band.hidden = !box;
    if (!box) return;
    const [[left, top], [right, bottom]] = [this.shares([box[0][0], box[1][1]]), this.shares([box[0][1], box[1][0]])];
    this.band.style.inset = `${top}% ${100 - right}% ${100 - bottom}% ${left}%`;
  }

  release(event) {
    if (!this.from) return;
    const box = this.box(event);
    [this.from, this.band.hidden] = [null, true];
    if (box) this.zoomTo(box);
    else this.choose(this.nearest(this.place(event)));
  }

  // What is in view. Values that came with seven figures go back with no more.
  save(format) {
    if (!this.plot) return;
    const inView = (x, y) => !this.zoom || ((x === null || within(x, this.zoom[0])) && (y === null || within(y, this.zoom[1])));
    const plain = (values, i) => (values instanceof Float32Array ? Number(values[i].toPrecision(7)) : values[i]);
    const series = this.plot.series.map(({ label, style, x, y }) => ({
      label, style, points: Array.from(x, (_, i) => (inView(x[i], y[i]) ? [plain(x, i), plain(y, i)] : [null, null])),
    }));
    const plot = { ...this.plot, series, marks: this.plot.marks.filter(({ x, y }) => inView(x, y)), simulated: this.simulated };
    download("plot", { plot, format }, `${this.stem}-${this.panel.dataset.plot}`);
  }
}
