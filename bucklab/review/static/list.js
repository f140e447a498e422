// The folder's runs and files, with their results.
import { $, element, write } from "/static/dom.js";
import { decimalsFor } from "/static/format.js";
import { isUnsaved } from "./drafts.js";
import { ask } from "./server.js";
import { action, head, linkTo, make, notices, table } from "./widgets.js";

const HEADER = ["", "Name", "Specimen", "Changed", "Peak", "Reversal", "Southwell", "Critical", "Predicted", "Unit", "From", "Warnings"];
const SORTS = { run: "run", file: "file", test: "test file" };
const ticked = new Set();
let sought = "";

const number = (value) => (Number.isFinite(value) ? value.toFixed(decimalsFor(value)) : "–");

function estimate(found) {
  if (found?.status === "unreliable") return "unreliable";
  return found?.status === "not_reached" && found.value !== null ? `(${number(found.value)})` : number(found?.value);
}

function fill(row, summary) {
  const warnings = [summary.fault && summary.stop_text, ...(summary.warnings ?? [])].filter(Boolean);
  const results = [number(summary.peak), ...["reversal", "southwell", "critical"].map((key) => estimate(summary[key]))];
  write(row.cells[2], summary.specimen ?? "");
  [...results, number(summary.predicted), summary.unit ?? "", summary.basis].forEach((text, i) => write(row.cells[4 + i], text));
  if (summary.virtual) row.cells[2].append(" ", element("span.chip", "Simulated"));
  if (!warnings.length) return;
  const count = `${warnings.length} warning${warnings.length > 1 ? "s" : ""}`;
  row.cells[11].append(element("details", element("summary", count), ...warnings.map((text) => element("p", text))));
}

export async function showList(_, left) {
  const { folder, entries, cut_at, largest_upload } = await ask("folder");
  if (left.aborted) return;
  head(folder, `${entries.length} runs and files`);
  const tests = entries.filter(({ sort }) => sort !== "test");
  const compared = () => {
    const marked = tests.filter(({ name }) => ticked.has(name));
    return marked.length ? marked : tests.filter((entry) => !rowOf.get(entry).hidden);
  };
  const compare = action("", () => (location.hash = `#compare/${compared().map(({ name }) => encodeURIComponent(name)).join("/")}`));
  const update = () => {
    const words = sought.toLowerCase().split(/\s+/);
    for (const row of rowOf.values()) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    write(compare, `Compare ${compared().length}`);
    compare.disabled = !compared().length;
  };
  const rows = entries.map(({ name, sort, changed }) => {
    const onchange = ({ target }) => (target.checked ? ticked.add(name) : ticked.delete(name), update());
    const tick = sort !== "test" && make("input", { type: "checkbox", checked: ticked.has(name), ariaLabel: `Compare ${name}`, onchange });
    const link = make("a", { href: linkTo(sort === "test" ? "check" : "test", name) }, name);
    const about = element("span", link, element("small", SORTS[sort]), isUnsaved(name) && element("span.chip", "Not saved"));
    return [tick, about, "", changed.slice(0, 16), ...Array(6).fill(""), sort === "test" ? "" : "…", ""];
  });
  const list = table({ header: HEADER, rows, numeric: HEADER.map((_, i) => i >= 4 && i <= 8) });
  const rowOf = new Map(entries.map((entry, i) => [entry, $("tbody", list).rows[i]]));
  const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search", value: sought });
  search.oninput = () => ((sought = search.value), update());
  $("#actions").append(search, compare, action("Add a file", () => $("#chooser").click(), "primary"));
  $("#view").append(
    ...notices(cut_at ? [`Only ${cut_at} are listed. Open a folder further in to see the rest.`] : []),
    element("section.panel", entries.length ? list : element("p", "This folder has no runs or loggers' files yet.")),
    element("p.drop", `Drop a logger's file anywhere on this page, up to ${(largest_upload / 1e6).toLocaleString("en")} MB. It is copied into the folder.`),
  );
  update();
  for (const entry of tests) {
    if (left.aborted) return;
    fill(rowOf.get(entry), await ask("summary", { name: entry.name }).catch((error) => ({ basis: "not read", warnings: [error.message] })));
    if (sought) update();
  }
}
