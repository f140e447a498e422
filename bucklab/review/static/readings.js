// Any channel against any other. Each zoom fetches the rows in view, so it ends at single rows; one can be picked.
import { element } from "/static/dom.js";
import { tone } from "/static/drawing.js";
import { same } from "./drafts.js";
import { ask, download, oneAtATime } from "./server.js";
import { action, keepingFocus, labelled, rounded, select } from "./widgets.js";
import { ZoomChart } from "./zoom.js";

const DOTTED = 400; // rows, up to which each is drawn as a point
const LEFT_OUT = "left out";

export class ReadingsChart extends ZoomChart {
  axes = null; // the names of x and y; "" is the row's number

  // `test` has the name, choices and last answer, and takes a zero or a row to leave out.
  constructor(test) {
    super("readings");
    this.test = test;
    [this.pickers, this.offers] = [element("span.tools"), element("span.tools")];
    this.frame.before(element("div.foot", this.pickers, this.legend));
    this.foot.append(this.offers);
  }

  update() {
    const { columns, roles = {}, time_column } = this.test.answer, names = ["", ...columns.map(({ name }) => name)];
    const response = roles.twist ?? roles.lateral?.[0] ?? roles.bending ?? roles.strain?.[0];
    if (!this.axes?.every((name) => names.includes(name)) || (!this.picked && roles.load)) {
      const axes = [response ?? time_column ?? "", roles.load ?? names.at(-1)];
      if (!same(axes, this.axes)) [this.axes, this.zoom] = [axes, null];
    }
    const options = names.map((name) => [name, this.label(name)]);
    const picker = (axis, label) => select(options, this.axes[axis], (name) => this.pick(axis, name), label);
    if (!same(this.offered, [options, this.axes])) keepingFocus(this.pickers, () => [picker(1, "Vertical axis"), "against", picker(0, "Horizontal axis")]);
    this.offered = [options, [...this.axes]];
    this.zoomed();
  }

  label(name) {
    return name ? labelled(name, this.test.answer.columns.find((column) => column.name === name)?.unit) : "Row";
  }

  pick(axis, name) {
    [this.axes[axis], this.zoom, this.picked] = [name, null, true];
    this.update();
  }

  request() {
    const { analysis, specimen, ...choices } = this.test.answer.choices; // those two change no reading
    return { name: this.test.name, choices, x: this.axes[0], y: this.axes[1], box: this.zoom?.flat() };
  }

  zoomed = oneAtATime(async () => {
    const request = this.request(), leftOut = this.test.answer.left_out ?? [];
    if (same([request, leftOut], this.drawn)) return;
    const found = await ask("rows", request, "Reading the rows…");
    if (!same(request, this.request())) return;
    [this.found, this.drawn] = [found, [request, leftOut]];
    const all = found.count === found.rows.length, shown = all ? "" : ", thinned";
    this.hint = `${found.count.toLocaleString("en")} rows in view${shown}. Drag to zoom; click a row to pick it.`;
    this.show({ title: "Readings", x_label: this.label(request.x), y_label: this.label(request.y), series: this.seriesOf(found, all), marks: [] });
    this.panel.dataset.rows = found.count;
  });

  isLeftOut = (row) => (this.test.answer.left_out ?? []).some(([first, last]) => row >= first && row <= last);

  seriesOf({ rows, x, y, joined }, all) {
    const [line, dots, out] = [["", "measured"], ["", "points"], [LEFT_OUT, "points"]].map(([label, style]) => ({ label, style, x: [], y: [] }));
    const add = (series, i) => (series.x.push(x[i] ?? NaN), series.y.push(y[i] ?? NaN));
    rows.forEach((row, i) => {
      if (!joined[i]) add(line, -1);
      if (this.isLeftOut(row)) return add(out, i);
      add(line, i);
      if ((all && rows.length <= DOTTED) || (!joined[i] && !joined[i + 1])) add(dots, i);
    });
    return [line, dots, out].filter((series) => series.x.length);
  }

  colourOf = ({ label }) => tone(label === LEFT_OUT ? "red" : "blue");

  visitable() {
    return this.found.rows.map((row, i) => ({ row, x: this.found.x[i], y: this.found.y[i] }));
  }

  describe({ row, x, y }) {
    const values = [y, x].map((value, i) => this.axes[1 - i] && `${this.axes[1 - i]} ${rounded(value, 7)}`);
    return `Row ${row}${this.isLeftOut(row) ? " (left out)" : ""}: ${values.filter(Boolean).join(", ")}`;
  }

  choose(point) {
    super.choose(point);
    const { analysed = [], roles = {} } = this.test.answer;
    const zero = (name, value) => roles.zero && analysed.includes(name) && action(`Zero ${name}`, () => this.test.zero(name, value), "", `Take this row as the zero of ${name}`);
    const offers = () => [
      action(this.isLeftOut(point.row) ? "Put back" : "Leave out", () => this.test.toggleRow(point.row), "", "Leave this row out, or put it back"),
      zero(this.axes[1], point.y),
      zero(this.axes[0], point.x),
    ];
    keepingFocus(this.offers, () => (point ? offers() : []));
  }

  key(event) {
    if (!["Delete", "Backspace"].includes(event.key) || !this.cursor) return super.key(event);
    this.test.toggleRow(this.cursor.row);
    return true;
  }

  save(format) {
    if (format === "csv") download("data", { ...this.request(), format }, `${this.stem}-readings`);
    else super.save(format);
  }
}
