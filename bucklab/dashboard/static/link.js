// The link to Bucklab: what has been heard from it, and commands to it.
import { $, announce } from "./dom.js";

const RETRY_AFTER = 300, ANSWER_WITHIN = 5000, REFUSAL_SHOWN_FOR = 8000; // ms

// The token leaves the address bar, so that passing the address on does not pass on the rig.
function takeToken() {
  const given = new URLSearchParams(location.search).get("token");
  try {
    if (given) sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname);
    return sessionStorage.getItem("token");
  } catch {
    return given; // storage is switched off
  }
}

const token = takeToken();
const headers = token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {};

export const heard = { parts: new Map(), operator: false, channel: "", at: performance.now(), age: 0 };

export async function ask(path, options = {}) {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), ANSWER_WITHIN);
  try {
    return await (await fetch(path, { ...options, headers, signal: giveUp.signal })).json();
  } finally {
    clearTimeout(timer);
  }
}

// Asks again as soon as it has an answer. `onFrame` gets the names of the parts that have changed.
export async function listen(onFrame) {
  let epoch = "", since = 0, channel = "";
  for (;;) {
    if (channel !== heard.channel) [channel, since] = [heard.channel, 0];
    const askedAt = performance.now();
    const frame = await ask(`api/frame?${new URLSearchParams({ epoch, since, channel })}`).catch(() => null);
    if (!frame?.parts) {
      await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER));
      continue;
    }
    if (frame.epoch !== epoch) heard.parts.clear();
    [epoch, since] = [frame.epoch, frame.version];
    for (const [name, content] of Object.entries(frame.parts)) heard.parts.set(name, content);
    // An answer that was held up on its way is as old as the wait for it.
    Object.assign(heard, { operator: frame.operator, age: frame.age, at: Math.min(performance.now(), askedAt + 250) });
    try {
      onFrame(Object.keys(frame.parts));
    } catch (error) {
      console.error(error);
    }
  }
}

let refusalTimer;

// Resolves to whether it was obeyed, having said why if not.
export async function command(name, value = "") {
  const answer = await ask(`api/commands/${name}`, { method: "POST", body: JSON.stringify({ value }) }).catch(() => ({
    refusal: "Bucklab does not answer",
  }));
  const urgent = name === "stop" || name === "hold";
  const advice = urgent ? " If a jack still moves, use the rig's emergency stop." : "";
  announce($("#refusal"), answer.ok ? "" : `No confirmation of “${name}”: ${answer.refusal}.${advice}`);
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => announce($("#refusal"), ""), REFUSAL_SHOWN_FOR);
  return Boolean(answer.ok);
}

// For a control that is being dragged: one command at a time, and always the newest value last.
export function newestOnly(name) {
  let busy = false, waiting = null;
  return async (value) => {
    waiting = value;
    if (busy) return;
    busy = true;
    while (waiting !== null) {
      const next = waiting;
      waiting = null;
      await command(name, next);
    }
    busy = false;
  };
}
