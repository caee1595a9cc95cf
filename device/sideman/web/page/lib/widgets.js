// The pieces that every tab is made of.

import { post } from "./api.js";
import { fill, h, newId, setLevel, setText, title, whenChanged } from "./dom.js";
import { icon } from "./icons.js";
import { reporting } from "./notices.js";

const SETTLE_MS = 500;

export const send = reporting((control, value = null) => post("control", { control, value }));

// While a call is under way, only the newest arguments wait for their turn. A drag makes many.
export function latestOnly(action, gapMs = 40) {
  let waiting = null;
  let isRunning = false;
  return async (...values) => {
    waiting = values;
    if (isRunning) return;
    isRunning = true;
    while (waiting) {
      const next = waiting;
      waiting = null;
      await Promise.all([reporting(action)(...next), new Promise((done) => setTimeout(done, gapMs))]);
    }
    isRunning = false;
  };
}

export function card(heading, ...children) {
  const id = newId();
  return h("section", { class: "card", "aria-labelledby": id }, h("h2", { id }, heading), children);
}

export function button(label, action, { symbol, kind = "", ...attributes } = {}) {
  const all = { type: "button", class: kind, onclick: reporting(action), ...attributes };
  return h("button", all, symbol && icon(symbol), label);
}

export function iconButton(symbol, label, action, attributes = {}) {
  return button("", action, { symbol, kind: "square", "aria-label": label, title: label, ...attributes });
}

export function field(label, input, hint = "") {
  input.id ||= newId();
  const hintId = hint ? newId() : null;
  if (hint) input.setAttribute("aria-describedby", hintId);
  const labelled = h("label", { for: input.id }, label);
  return h("div", { class: "field" }, labelled, input, hint && h("small", { id: hintId }, hint));
}

export function checkbox(label, checked, onChange) {
  const input = h("input", { type: "checkbox", checked, onchange: () => onChange(input.checked) });
  return h("label", { class: "check" }, input, label);
}

// Each choice is a value, or a value and its label.
export function setChoices(element, choices, chosen) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  fill(
    element,
    pairs.map(([value, label]) => h("option", { value: String(value) }, String(label))),
  );
  element.value = chosen;
  return element;
}

export function select(choices, chosen, onChange = () => {}) {
  const element = h("select", { onchange: reporting(() => onChange(element.value)) });
  return setChoices(element, choices, chosen);
}

export function segmented(label, choices, onChoose) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, title(choice)]));
  const buttons = pairs.map(([value, text]) => button(text, () => onChoose(value)));
  const element = h("div", { class: "segmented", role: "group", "aria-label": label }, buttons);
  const show = (chosen) => {
    buttons.forEach((each, at) => each.setAttribute("aria-pressed", pairs[at][0] === chosen));
  };
  return { element, show: whenChanged(show) };
}

// `show` gives way while a finger is on it. `toValue` and `toPlace` bend its travel.
export function slider(label, options) {
  const { least = 0, most = 1, step = 0.01, format, onInput } = options;
  const { toValue = (place) => place, toPlace = (value) => value } = options;
  const input = h("input", { type: "range", id: newId(), min: least, max: most, step });
  const reading = h("span", { class: "reading", "aria-hidden": "true" });
  let shown = null;
  let settling = 0;
  const paint = (value) => {
    setText(reading, format(value));
    input.setAttribute("aria-valuetext", format(value));
    setLevel(input, (input.value - least) / (most - least));
  };
  const show = (value) => {
    shown = value;
    if (settling) return;
    input.value = toPlace(value);
    paint(value);
  };
  const settle = () => {
    settling = 0;
    if (input.matches(":active")) settling = setTimeout(settle, SETTLE_MS);
    else show(shown);
  };
  input.addEventListener("input", () => {
    clearTimeout(settling);
    settling = setTimeout(settle, SETTLE_MS);
    const value = toValue(Number(input.value));
    paint(value);
    onInput(value);
  });
  const element = h("div", { class: "slider" }, h("label", { for: input.id }, label), reading, input);
  return { element, input, show };
}

export function meter(label, kind = "") {
  const bar = h("span", { class: `meter ${kind}`, role: "img" });
  const show = (level) => {
    setLevel(bar, level);
    bar.setAttribute("aria-label", `${label}: ${Math.round(level * 100)}%`);
  };
  const caption = h("span", { "aria-hidden": "true" }, label);
  return { element: h("div", { class: "metered" }, caption, bar), show: whenChanged(show) };
}

export function filePicker(label, attributes, onFiles) {
  const input = h("input", { type: "file", hidden: true, "aria-label": label, ...attributes });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) reporting(onFiles)(files);
  });
  return [button(label, () => input.click(), { symbol: "upload" }), input];
}

export function saveAs(address, name) {
  h("a", { href: address, download: name }).click();
}

export function facts(rows) {
  const shown = rows.filter(([, value]) => value);
  return h(
    "dl",
    { class: "facts" },
    shown.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );
}
