// Advice to whoever works a machine that Bucklab only watches. It is meant to be read from across the room.
import { $, element, rebuild } from "./dom.js";

// The newest that is urgent, or else the newest.
export const foremost = (now) => {
  const standing = now.advice ?? [];
  return standing.findLast((advice) => advice.urgent) ?? standing.at(-1);
};

const CONTACT = {
  open: "The hold contact is open.",
  unknown: "The hold contact's state is not known.",
  closed: "The hold contact is closed: the machine may still be loading.",
};

export function showAdvice(about, now) {
  const first = foremost(now), banner = $("#advice");
  banner.hidden = !first;
  banner.classList.toggle("urgent", Boolean(first?.urgent));
  if (!first) return;
  const others = now.advice.filter((advice) => advice !== first).reverse();
  const contact = first.urgent || now.contact !== "closed" ? CONTACT[now.contact] : "";
  rebuild(banner, [now.advice, contact], () => [
    element("strong", first.headline),
    element("p", [first.text, contact].filter(Boolean).join(" ")),
    ...others.map(({ headline, text }) => element("small", `${headline}. ${text}`)),
  ]);
}
