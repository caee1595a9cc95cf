// A form for one song, drawn from the fields that the box says a song has. An empty field takes the default.

import { fill, h, newId, title } from "../lib/dom.js";
import { button, field, iconButton, select } from "../lib/widgets.js";

const FIRST = ["name", "style", "tempo", "metre", "clock", "kit", "personality"];
const HINTS = {
  metre: "Such as 3 or 6/8",
  swing: "0 is straight, 1 is triplets",
  reactivity: "0 to 1",
  intensity: "0 to 1; 0.5 matches you",
  clock: "Who keeps the time",
  bend: "How far the tempo may drift",
  chart: "Chords for answers",
  pins: "Notes that answers must reach",
  split: "Keys below this are chords",
  scene: "A soundscape's file",
  rehearsal: "A kept rehearsal's file",
};

// Each input comes with `read`, which gives undefined when it is empty.
function inputFor(spec, value, fallback, choices) {
  const usual = fallback || fallback === false || spec.kind === "number" ? (fallback ?? "") : "";
  if (spec.kind === "switch") {
    const words = [
      ["", `Default (${usual ? "on" : "off"})`],
      [true, "on"],
      [false, "off"],
    ];
    const element = select(words, String(value ?? ""));
    return { element, read: () => (element.value ? element.value === "true" : undefined) };
  }
  if (spec.kind === "choice" || (spec.name === "style" && choices?.length)) {
    const words = [...new Set([...(spec.words ?? choices), ...(value ? [value] : [])])];
    const element = select([["", usual ? `Default (${usual})` : "Default"], ...words], value ?? "");
    return { element, read: () => element.value || (value === "" ? "" : undefined) };
  }
  if (spec.kind === "number") {
    const range = { min: spec.least, max: spec.most, step: spec.step };
    const element = h("input", { type: "number", ...range, value, placeholder: String(usual) });
    return { element, read: () => (element.value === "" ? undefined : Number(element.value)) };
  }
  const list =
    choices &&
    h(
      "datalist",
      { id: newId() },
      choices.map((each) => h("option", { value: each })),
    );
  const element = h("input", { value, placeholder: String(usual), list: list?.id, autocomplete: "off" });
  const untouched = element.value;
  const read = () => (element.value === untouched ? value : element.value.trim() || undefined);
  return { element, list, read };
}

function readAll(inputs) {
  const pairs = Object.entries(inputs).map(([name, input]) => [name, input.read()]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

function labelled(spec, input) {
  const made = field(title(spec.name), input.element, HINTS[spec.name]);
  made.dataset.name = spec.name;
  if (input.list) made.append(input.list);
  return made;
}

function partsEditor(spec, given, usual, choices) {
  const list = h("ol", { class: "parts" });
  const withoutBlanks = (part) => Object.fromEntries(Object.entries(part).filter(([, value]) => value));
  const first = (given ?? usual).map(withoutBlanks);
  let rows = [];
  const readParts = () => rows.map(readAll).map(withoutBlanks);
  const change = (edit) => () => {
    const parts = readParts();
    edit(parts);
    draw(parts);
    add.focus();
  };
  const add = button(
    "Add a part",
    change((parts) => parts.push({})),
    { symbol: "plus" },
  );

  function row(inputs, at) {
    const name = `part ${at + 1}`;
    const raise = change((parts) => parts.splice(at - 1, 0, ...parts.splice(at, 1)));
    const tools = [
      iconButton("up", `Move ${name} up`, raise, { disabled: at === 0 }),
      iconButton(
        "close",
        `Remove ${name}`,
        change((parts) => parts.splice(at, 1)),
        { disabled: rows.length === 1 },
      ),
    ];
    const fields = spec.fields.map((each) => labelled(each, inputs[each.name]));
    return h(
      "li",
      {},
      h("div", { role: "group", "aria-label": title(name) }, fields, h("div", { class: "row" }, tools)),
    );
  }

  function draw(parts) {
    const inputsOf = (part) =>
      spec.fields.map((each) => [each.name, inputFor(each, part[each.name], "", choices[each.name])]);
    rows = parts.map((part) => Object.fromEntries(inputsOf(part)));
    fill(list, rows.map(row));
    add.disabled = parts.length >= spec.most;
  }

  draw(first);
  const untouched = JSON.stringify(readParts());
  const advice =
    "Lift is how much harder a part is played, from -1 to 1. With no bars, it lasts until you move on.";
  const element = h(
    "fieldset",
    {},
    h("legend", {}, title(spec.name)),
    h("p", { class: "hint" }, advice),
    list,
    add,
  );
  return { element, read: () => (JSON.stringify(readParts()) === untouched ? given : readParts()) };
}

// `choices` has the names to offer for a field, by the field's name.
export function songForm(specs, values, defaults, choices) {
  const inputs = {};
  for (const spec of specs) {
    const make = spec.kind === "list" ? partsEditor : inputFor;
    const offered = spec.kind === "list" ? choices : choices[spec.name];
    inputs[spec.name] = make(spec, values[spec.name], defaults[spec.name], offered);
  }
  const named = (name) => specs.find((spec) => spec.name === name);
  const lists = specs.filter((spec) => spec.kind === "list");
  const rest = specs.filter((spec) => spec.kind !== "list" && !FIRST.includes(spec.name));
  const drawn = (some) =>
    h(
      "div",
      { class: "fields" },
      some.map((spec) => labelled(spec, inputs[spec.name])),
    );
  const more = h("details", {}, h("summary", {}, "Feel, fills and the rest"), drawn(rest));
  more.addEventListener("invalid", () => (more.open = true), true);
  inputs.name.element.autofocus = !values.name;
  const element = [drawn(FIRST.map(named)), lists.map((spec) => inputs[spec.name].element), more];
  return { element, read: () => readAll(inputs) };
}
