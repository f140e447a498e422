// Everything reaches the page through these, as text nodes: nothing is ever parsed as HTML.

export const $ = (selector, within = document) => within.querySelector(selector);

export function element(description, ...children) {
  const [tag, ...classes] = description.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export function button(label, onClick) {
  const made = element("button", label);
  made.onclick = onClick;
  return made;
}

export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function announce(target, text) {
  write(target, text);
  target.hidden = !text;
}

const built = new WeakMap();

// Only when `source` has changed, so that a button is not replaced between press and release.
export function rebuild(target, source, build) {
  const key = JSON.stringify(source);
  if (built.get(target) === key) return;
  built.set(target, key);
  target.replaceChildren(...build().filter(Boolean));
}

// `show`, but not more than once in so many ms: the browser may share a laptop with the control process.
export function atMostEvery(interval, show) {
  let due = 0;
  return (...given) => {
    if (performance.now() < due) return;
    due = performance.now() + interval;
    show(...given);
  };
}

export function gauge(share) {
  const bar = element("i");
  bar.style.width = `${100 * Math.min(Math.max(share, 0), 1)}%`;
  return element("div.gauge", bar);
}
