// The monitor's list of rigs.
import { $, announce, element, rebuild, write } from "./dom.js";
import { figureCard, leading, loadReading } from "./figures.js";
import { ask } from "./link.js";

const ASK_EVERY = 250, STALE_AFTER = 0.75; // ms, s
const cards = new Map();

function readings(rig) {
  if (!rig.now.figures || !rig.about.channels) return [];
  const ended = Boolean(rig.now.outcome), { text, unit } = loadReading(rig.about, rig.now);
  const load = { key: "load", symbol: "", meaning: rig.about.load, number: text, unit, flag: false };
  return [load, ...leading(rig.now.figures).slice(0, 3)].map((figure) => figureCard(figure, ended));
}

function newCard(name) {
  const card = element("a.panel.rig", element("h2"), element("p"), element("div.live"));
  card.href = `rigs/${encodeURIComponent(name)}/`;
  return card;
}

function showRig(rig) {
  const card = cards.get(rig.name), stale = rig.age > STALE_AFTER && !rig.now.outcome;
  rebuild($("h2", card), [rig.rig, rig.virtual, rig.state], () => {
    const state = element("span.state", rig.state || "unknown");
    state.dataset.state = rig.state;
    return [rig.rig || rig.name, rig.virtual && element("span.chip", "Simulated"), state];
  });
  const when = !rig.online && rig.time && new Date(rig.time).toLocaleString();
  write($("p", card), [rig.specimen, rig.reason, when].filter(Boolean).join(" · "));
  $(".live", card).classList.toggle("stale", stale);
  try {
    rebuild($(".live", card), rig.now, () => readings(rig));
  } catch {
    $(".live", card).replaceChildren(); // not what a Bucklab sends
  }
}

for (;;) {
  const laboratory = await ask("api/state").catch(() => null);
  const trouble = laboratory?.failure && `The broker is lost (${laboratory.failure}). Trying again.`;
  announce($("#stale"), laboratory ? trouble || "" : "No connection to the monitor. These values are old.");
  document.body.classList.toggle("stale", !laboratory);
  if (laboratory) {
    const names = laboratory.rigs.map((rig) => rig.name);
    write($("#broker"), `${names.length || "No"} rig${names.length > 1 ? "s" : ""} on ${laboratory.broker}`);
    rebuild($("#rigs"), names, () => names.map((name) => cards.set(name, newCard(name)).get(name)));
    laboratory.rigs.forEach(showRig);
  }
  await new Promise((resolve) => setTimeout(resolve, ASK_EVERY));
}
