// Southwell's window, shaded on its plot. Where it is free, it can be dragged by an edge, drawn anew, or typed.
import { button, element } from "./dom.js";
import { tone } from "./drawing.js";
import { newestOnly } from "./link.js";

const GRIP = 16, SHORTEST = 6; // px
const send = newestOnly("window");

export class WindowPicker {
  constructor(chart) {
    this.chart = chart;
    this.free = false;
    this.drag = null; // [fixed edge, moving edge], in deflection
    this.inputs = ["Lowest load", "Highest load"].map((ariaLabel) =>
      Object.assign(element("input"), { ariaLabel, inputMode: "decimal", onchange: () => this.typed() }),
    );
    this.reset = button("Auto", () => send(""));
    chart.tools.append(...this.inputs, this.reset);
    chart.underlay = (pen) => this.shade(pen);
    chart.frame.onpointerdown = (event) => this.grab(event);
    chart.frame.onpointermove = (event) => this.move(event);
    chart.frame.onpointerup = chart.frame.onpointercancel = () => this.release();
  }

  offer(free, chosen) {
    const changed = free !== this.free;
    this.free = free;
    this.chart.tools.hidden = !free;
    this.chart.panel.classList.toggle("draggable", free);
    this.reset.disabled = !chosen;
    const edges = chosen ?? loadsOf(this.points(["points"]));
    if (!this.inputs.includes(document.activeElement)) {
      this.inputs.forEach((input, index) => (input.value = edges ? Number(edges[index].toPrecision(4)) : ""));
    }
    if (changed) this.chart.redraw();
  }

  // Each point is deflection against deflection over load, so it tells its own load.
  points(styles) {
    const series = this.chart.plot.series.filter(({ style }) => styles.includes(style));
    const points = series.flatMap(({ x, y }) => Array.from(x, (at, i) => ({ at, load: Math.abs(at / y[i]) })));
    return points.filter(({ load }) => Number.isFinite(load));
  }

  edges() {
    const inside = this.points(["points"]).map(({ at }) => at);
    return this.drag ?? (inside.length ? [Math.min(...inside), Math.max(...inside)] : null);
  }

  shade({ ctx, box, x, unit }) {
    const edges = this.edges()?.map(x);
    if (!edges) return;
    Object.assign(ctx, { fillStyle: tone("blue"), globalAlpha: 0.09 });
    ctx.fillRect(edges[0], box.top, edges[1] - edges[0], box.height);
    ctx.globalAlpha = this.free ? 0.9 : 0.3;
    for (const edge of edges) {
      ctx.fillRect(edge - unit / 2, box.top, unit, box.height);
      if (this.free) ctx.fillRect(edge - 3 * unit, box.top + box.height / 2 - 14 * unit, 6 * unit, 28 * unit);
    }
    ctx.globalAlpha = 1;
  }

  place(event) {
    return event.clientX - this.chart.axes.over.getBoundingClientRect().left;
  }

  grab(event) {
    const axes = this.chart.axes, edges = this.edges() ?? [];
    if (!this.free || !axes || event.button) return;
    const distances = edges.map((edge) => Math.abs(axes.valToPos(edge, "x") - this.place(event)));
    const nearest = distances.indexOf(Math.min(...distances));
    this.anchor = distances[nearest] < GRIP ? edges[1 - nearest] : axes.posToVal(this.place(event), "x");
    this.chart.frame.setPointerCapture(event.pointerId);
  }

  move(event) {
    const axes = this.chart.axes;
    if (this.anchor === undefined || Math.abs(axes.valToPos(this.anchor, "x") - this.place(event)) < SHORTEST) return;
    this.drag = [this.anchor, axes.posToVal(this.place(event), "x")];
    const [from, to] = [Math.min(...this.drag), Math.max(...this.drag)];
    const loads = loadsOf(this.points(["points", "faint_points"]).filter(({ at }) => at >= from && at <= to));
    if (loads) send(`${loads[0] * (1 - 1e-6)} ${loads[1] * (1 + 1e-6)}`); // the plot's numbers have seven figures
    this.chart.redraw();
  }

  release() {
    [this.anchor, this.drag] = [undefined, null];
    this.chart.redraw();
  }

  typed() {
    if (this.inputs.every((input) => input.value.trim())) send(this.inputs.map((input) => input.value).join(" "));
  }
}

function loadsOf(points) {
  const loads = points.map(({ load }) => load);
  return loads.length > 1 ? [Math.min(...loads), Math.max(...loads)] : null;
}
