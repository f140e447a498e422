// A report's number and conclusion. They go into the PDF, and are remembered only while the page is open.
import { element } from "/static/dom.js";
import { make } from "./widgets.js";

const typed = new Map(); // by test; "" is the series

export const wording = (name) => typed.get(name) ?? typed.set(name, { number: "", conclusion: "" }).get(name);

export function wordingFields(name) {
  const field = (tag, ariaLabel, key, maxLength) => {
    const oninput = ({ target }) => (wording(name)[key] = target.value);
    return element("label", element("span", ariaLabel), make(tag, { ariaLabel, maxLength, value: wording(name)[key], oninput }));
  };
  return [field("input", "Report number", "number", 60), field("textarea", "Conclusion", "conclusion", 20_000)];
}
