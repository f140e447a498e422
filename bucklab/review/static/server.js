// Requests to Bucklab. Each carries the token, which leaves the address bar at once.
import { $, announce, element, write } from "/static/dom.js";

const SLOW = 300, KEPT = 60_000; // ms

function takeToken() {
  const given = new URLSearchParams(location.search).get("token");
  try {
    if (given) sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname + location.hash);
    return sessionStorage.getItem("token");
  } catch {
    return given; // storage is switched off
  }
}

const headers = { Authorization: `Bearer ${encodeURIComponent(takeToken() ?? "")}` };
const doing = new Set();

export const complain = (error) => announce($("#trouble"), error?.message ?? "");

async function send(path, body, words) {
  const task = { words }, show = () => write($("#busy"), [...doing].at(-1)?.words ?? "");
  const timer = words && setTimeout(() => (doing.add(task), show()), SLOW);
  try {
    const response = await fetch(`/api/${path}`, { method: "POST", headers, body }).catch(() => {
      throw new Error("Bucklab does not answer. Start `bucklab open` again, and use the link that it prints.");
    });
    if (!response.ok) throw new Error((await response.json()).refusal);
    return response;
  } finally {
    clearTimeout(timer);
    doing.delete(task);
    show();
  }
}

// `words` are shown if the answer is slow.
export const ask = async (action, request = {}, words = "") => (await send(action, JSON.stringify(request), words)).json();

export const upload = async (file) =>
  (await send(`upload?${new URLSearchParams({ name: file.name })}`, file, `Copying ${file.name}…`)).json();

export function offer(blob, name) {
  const link = Object.assign(element("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEPT);
}

export async function download(action, request, stem) {
  complain(null);
  try {
    const response = await send(action, JSON.stringify(request), `Making the ${request.format.toUpperCase()}…`);
    offer(await response.blob(), `${stem}.${request.format}`);
  } catch (error) {
    complain(error);
  }
}

// For what is dragged or typed: one request at a time, and always one more after the last change.
export function oneAtATime(work) {
  let running = null, again = false;
  return () => {
    again = true;
    running ??= (async () => {
      while (again) {
        again = false;
        await work().catch(complain);
      }
      running = null;
    })();
    return running;
  };
}
