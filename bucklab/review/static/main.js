// Which view the address asks for, and files that are dropped on any of them.
import { $ } from "/static/dom.js";
import { showCheck } from "./check.js";
import { showComparison } from "./compare.js";
import { showList } from "./list.js";
import { ask, complain, upload } from "./server.js";
import { showTest } from "./test.js";
import { linkTo } from "./widgets.js";

const VIEWS = new Map([["list", showList], ["test", showTest], ["compare", showComparison], ["check", showCheck]]);
let leaving = new AbortController(), largest = Infinity;

function route() {
  const [view, ...names] = location.hash.slice(1).split("/");
  leaving.abort();
  leaving = new AbortController();
  complain(null);
  $("#view").replaceChildren();
  $("#actions").replaceChildren();
  $("#view").className = VIEWS.has(view) ? view : "list";
  $("#home").hidden = $("#view").className === "list";
  $("#heading").focus();
  (VIEWS.get(view) ?? showList)(names.map(decodeURIComponent), leaving.signal).catch(complain);
}

function go(hash) {
  if (location.hash === hash) route();
  else location.hash = hash;
}

async function take(files) {
  const kept = [], refusals = [];
  for (const file of files) {
    const limit = `${file.name}: it is over the limit of ${(largest / 1e6).toLocaleString("en")} MB. Copy it into the folder instead.`;
    if (file.size > largest) refusals.push(limit);
    else await upload(file).then((entry) => kept.push(entry), (error) => refusals.push(error.message));
  }
  if (kept.length === 1 && !refusals.length) return go(linkTo("test", kept[0].name));
  if (kept.length) {
    history.pushState(null, "", "#list");
    route();
  }
  complain({ message: refusals.join("\n") });
}

$("#chooser").onchange = ({ target }) => take([...target.files]).finally(() => (target.value = ""));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  take([...event.dataTransfer.files]);
});
addEventListener("hashchange", route);

ask("folder").then(({ start, largest_upload }) => {
  largest = largest_upload;
  if (start && !location.hash) history.replaceState(null, "", linkTo(start.sort === "test" ? "check" : "test", start.name));
  route();
}, complain);
