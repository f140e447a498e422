// Stop and Hold act at once. Whatever can start motion asks first, in a bar that never covers Stop.
import { $, button, element, rebuild, write } from "./dom.js";
import { rateUnit } from "./format.js";
import { command, heard } from "./link.js";

const QUESTIONS = {
  start: () => "Start the test?",
  resume: () => "Resume the test?",
  unload: () => "Give up the procedure and take the load off?",
  rate: (value) => `Change the rate to ${value}?`,
  answer: (value) => `Answer “${value}”?`,
};

// Bucklab moves nothing then; but an end cannot be undone, and a closed contact lets the machine run.
const WHEN_WATCHED = {
  stop: "End the watch? Nothing more will be recorded, and the machine will not be unloaded.",
  start: "Start watching, and close the hold contact? The machine may move.",
  resume: "Close the hold contact? The machine may move.",
};

let asked = null; // { name, value, situation, onDone }

// What the operator saw when asked. If it changes, their yes would be to something else.
function situation() {
  const now = heard.parts.get("now");
  return JSON.stringify([heard.parts.get("about").run, now.state, now.reason, now.prompt, now.advice]);
}

function withdraw() {
  asked = null;
  $("#confirm").hidden = true;
}

function confirm(question, name, value, onDone) {
  asked = { name, value, onDone, situation: situation() };
  write($("#confirm p"), question);
  const verbs = heard.parts.get("about").watched ? { stop: "end it", resume: "close it" } : { rate: "change it" };
  write($("#confirm-yes"), `Yes, ${verbs[name] ?? name}`);
  $("#confirm").hidden = false;
  $("#confirm-no").focus({ preventScroll: true });
}

async function send({ name, value, onDone }) {
  withdraw();
  if (await command(name, value)) onDone?.();
}

function order(name, value = "", onDone = null) {
  const about = heard.parts.get("about"), now = heard.parts.get("now");
  const question = about.watched && (name === "stop" || (now.contact && now.state !== "running")) && WHEN_WATCHED[name];
  if (question && (name !== "resume" || now.state === "holding")) confirm(question, name, value, onDone);
  else if (about.watched || !about.starts_motion.includes(name)) send({ name, value, onDone });
  else confirm(`${QUESTIONS[name]?.(value) ?? `${name}?`} The jacks may move.`, name, value, onDone);
}

$("#stop").onclick = () => order("stop");
$("#confirm-yes").onclick = () => asked && send(asked);
$("#confirm-no").onclick = withdraw;
addEventListener("keydown", (event) => event.key === "Escape" && withdraw());

const controls = [...$("#controls").children];
for (const control of controls) {
  const name = control.dataset.command;
  if (control.tagName === "BUTTON") control.onclick = () => order(name);
  control.onsubmit = (event) => {
    event.preventDefault();
    const written = control.elements.value.value.trim();
    const bare = name === "rate" && /^[\d.]+$/.test(written);
    if (written) order(name, bare ? `${written} ${rateUnit(heard.parts.get("about"))}` : written, () => control.reset());
  };
}

export function showControls(about, now) {
  const operating = heard.operator && about.mode === "live" && !now.outcome;
  $("#stop").hidden = $("#controls").hidden = !operating;
  $("footer").hidden = !operating && !(heard.operator && now.replay);
  const rate = $('[data-command="rate"] input'), unit = rateUnit(about);
  if (rate.placeholder !== unit) Object.assign(rate, { placeholder: unit, ariaLabel: `Rate in ${unit}` });
  // A red Stop would pass for a way to stop the machine.
  write($("#stop"), about.watched ? "End" : "Stop");
  $("#stop").classList.toggle("quiet", Boolean(about.watched));
  write($('[data-command="resume"]'), !about.watched ? "Resume" : now.state === "holding" ? "Reset contact" : "Acknowledge");
  for (const control of controls) {
    control.hidden = !offered(control.dataset.command, about, now);
    for (const part of control.elements ?? [control]) part.disabled = !now.commands.includes(control.dataset.command);
  }
  if (asked && (!operating || asked.situation !== situation())) withdraw();
  showPrompt(now.outcome ? null : now.prompt, operating);
  const advised = (alarm) => now.advice?.some((advice) => advice.text === alarm.text);
  const alarms = now.outcome ? [] : now.alarms.filter((alarm) => !advised(alarm) && (alarm.waivable || alarm.text !== now.reason));
  const warnings = [...(now.outcome?.warnings ?? []), now.failure].filter(Boolean);
  rebuild($("#alarms"), [alarms, warnings, operating], () => [
    ...alarms.map((alarm) => alarmNotice(alarm, operating && !about.watched)),
    ...warnings.map((text) => element("div.notice.warning", text)),
  ]);
}

function offered(name, about, now) {
  if (!about.watched) return name !== "mark";
  if (about.followed) return name === "resume";
  return name === "hold" ? Boolean(now.contact) : name !== "unload" && name !== "rate";
}

function showPrompt(prompt, operating) {
  $("#prompt").hidden = !prompt;
  rebuild($("#prompt"), [prompt, operating], () => [
    prompt && element("p", prompt.text),
    ...(operating && prompt ? prompt.choices.map((choice) => button(choice, () => order("answer", choice))) : []),
  ]);
}

function alarmNotice(alarm, operating) {
  const waivable = operating && alarm.waivable && !alarm.waived && alarm.action !== "warn";
  const question = `${alarm.text} Go on without this protection?`;
  return element(
    `div.notice.${alarm.action === "stop" ? "fault" : "warning"}`,
    element("p", alarm.text),
    alarm.waived && element("span.chip", "Waived"),
    waivable && button("Waive", () => confirm(question, "waive", alarm.key)),
  );
}
