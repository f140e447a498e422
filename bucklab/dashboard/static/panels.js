// Margins, channels and the event log.
import { $, button, element, gauge, rebuild, write } from "./dom.js";
import { clock, reading } from "./format.js";
import { heard } from "./link.js";

const NEAR = 0.8, MOST_OF_A_KIND = 2;
const short = (number) => reading(number, "", 5).replace(/\.?0+$/, "") || "0";

// The limits that the rig file names, after the closest of those that guard many gauges alike.
function chosenLimits(limits) {
  const guards = limits.filter((limit) => limit.label !== "limit");
  const used = (limit) => Math.round(50 * (limit.used ?? 1));
  const closest = [...guards].sort((a, b) => used(b) - used(a)).slice(0, MOST_OF_A_KIND);
  return [...guards.filter((limit) => closest.includes(limit)), ...limits.filter((limit) => limit.label === "limit")];
}

function margin({ channel, label, action, low, high, value, unit, used }) {
  const nearer = value - (low ?? -Infinity) < (high ?? Infinity) - value ? low : high;
  // At rest a reading wavers about zero, and the bound that is named should not waver with it.
  const bound = used === null ? nearer : ((value < 0 && used > 0.02 ? low : high) ?? low);
  const past = value !== null && (value > (high ?? Infinity) || value < (low ?? -Infinity));
  const distance = used === null ? `${reading(Math.abs(bound - value), unit)} ${unit}` : `${Math.round(100 * (1 - used))} %`;
  const limit = `${label === "limit" ? `${action} at` : label} ${short(Number(bound?.toPrecision(4)))} ${unit}`;
  const tone = past ? ".past" : used > NEAR ? ".near" : "";
  const share = used === null ? 0 : Math.round(200 * (1 - used)) / 200; // the bar shows what the number says
  return [channel, limit, value === null ? "–" : past ? "past" : distance, share, tone];
}

export function showMargins(about, now) {
  const rows = chosenLimits(now.limits).map(margin);
  $("#margins").hidden = !rows.length;
  rebuild($("#margins > div"), rows, () =>
    rows.map(([channel, limit, left, share, tone]) =>
      element(`div.margin${tone}`, element("p", channel, element("small", limit), element("b", left)), gauge(share)),
    ),
  );
}

export function showChannels(about, now) {
  const list = $("#channels > div");
  rebuild(list, about.channels, () => about.channels.map(([name, unit]) => channelButton(name, unit)));
  about.channels.forEach(([name, unit], index) => {
    const row = list.children[index], health = now.health[name] ?? "unknown";
    const unhealthy = health !== "ok" && health !== "unknown";
    write($("b", row), unhealthy ? health : reading(now.values[name], unit));
    row.className = `channel ${unhealthy ? "unhealthy" : health}`;
    row.setAttribute("aria-pressed", name === heard.channel);
  });
  const unhealthy = list.querySelectorAll(".unhealthy").length, unknown = $(".unknown", list);
  write($("#channels h2 small"), unhealthy ? `${unhealthy} without a good reading` : unknown ? "" : "all are reading");
}

function channelButton(name, unit) {
  const made = button("", () => {
    heard.channel = name;
    $('[data-plot="time"]').scrollIntoView({ block: "center", behavior: "smooth" });
  });
  made.append(element("span", name), element("b"), element("small", unit));
  return made;
}

const MOST_EVENTS = 2000;
let listed = { about: null, count: 0, last: -1 };

export function showEvents(about, now, changed) {
  const holdsEvents = (name) => name.startsWith("events/");
  if (listed.about === about && listed.count === now.events && ![...changed].some(holdsEvents)) return;
  const list = $("#events ol"), all = [...heard.parts].flatMap(([name, part]) => (holdsEvents(name) ? part : []));
  const events = all.filter(({ number }) => number < now.events && number >= now.events - MOST_EVENTS);
  events.sort((a, b) => a.number - b.number);
  const known = events.filter(({ number }) => number <= listed.last).length;
  if (listed.about !== about || now.events < listed.count || known > list.children.length) {
    list.replaceChildren();
    listed.last = -1;
  }
  for (const event of events) if (event.number > listed.last) list.prepend(eventRow(event));
  while (list.children.length > MOST_EVENTS) list.lastChild.remove();
  listed = { about, count: now.events, last: events.at(-1)?.number ?? -1 };
}

function eventRow({ time, kind, level, text }) {
  const row = element("li", element("time", clock(time)), element("span", kind === "note" ? `Note: ${text}` : text));
  Object.assign(row.dataset, { kind, level });
  return row;
}
