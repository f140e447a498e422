// Each test's choices as they are being made, with undo. They are a mapping file's tables, and outlast a change of view.

const drafts = new Map();

const isTable = (value) => value?.constructor === Object;
const isEmpty = (value) => value === undefined || value === "" || (isTable(value) && !Object.keys(value).length);
const inOrder = (_, value) => (isTable(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value);

export const same = (one, other) => JSON.stringify(one, inOrder) === JSON.stringify(other, inOrder);

export const valueAt = (tables, path) => path.reduce((table, key) => (table && Object.hasOwn(table, key) ? table[key] : undefined), tables);

// A copy with one value changed. An empty value is removed, and so is a table that this empties.
export function withValue(tables, [key, ...rest], value) {
  const inner = valueAt(tables, [key]);
  const copy = { ...tables, [key]: rest.length ? withValue(isTable(inner) ? inner : {}, rest, value) : value };
  if (isEmpty(copy[key])) delete copy[key];
  return copy;
}

class Draft {
  choices = null; // until the saved ones have been heard
  opened = null; // as they were found, or last saved
  saved = null;
  past = [];
  future = [];

  // All the changes of one `gesture`, such as a drag, are undone together.
  change(choices, gesture = null) {
    if (same(choices, this.choices)) return;
    if (!gesture || gesture !== this.gesture) this.past.push(this.choices);
    Object.assign(this, { choices, gesture, future: [] });
  }

  step(from, to) {
    if (!from.length) return;
    to.push(this.choices);
    Object.assign(this, { choices: from.pop(), gesture: null });
  }

  undo = () => this.step(this.past, this.future);
  redo = () => this.step(this.future, this.past);
}

export const isUnsaved = (name) => drafts.has(name) && !same(drafts.get(name).choices, drafts.get(name).opened);

// One without changes starts again, since another program may have saved others meanwhile.
export function draftOf(name) {
  if (!isUnsaved(name)) drafts.set(name, new Draft());
  return drafts.get(name);
}

addEventListener("beforeunload", (event) => [...drafts.keys()].some(isUnsaved) && event.preventDefault());
