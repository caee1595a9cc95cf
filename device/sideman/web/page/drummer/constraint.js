// One constraint: its weight, and under it its target, its mappings and its distance map.

import { post } from "../lib/api.js";
import { fill, h, newId, setText, title } from "../lib/dom.js";
import { soundingBeat } from "../lib/live.js";
import { field, iconButton, latestOnly, slider } from "../lib/widgets.js";
import { distanceMap } from "./distance_map.js";
import { mappingEditor, signalName } from "./mapping.js";

const LIGHTEST = 0.02;
const HEAVIEST = 50;
const EDIT_GAP_MS = 120;
const COLUMN_RANGES = { tempo: [5, 8], bpm: [20, 300], beats: [1, 16], bar: [0, 64] };
const WHEN = {
  groove: "in grooves",
  fill: "in fills",
  downbeat: "on beat one",
  "new-groove": "as a groove begins",
  "new-fill": "as a fill begins",
  new: "as a bar begins",
  held: "within a bar",
};
const KINDS = {
  continuity: "keeps the {} steady",
  same: "stays with the same bar",
  no_repeat: "avoids bars it has played",
  consecutivity: "plays on through a source",
};

// The slider is logarithmic, since a weight of 0.1 matters beside one of 12.
const toWeight = (place) =>
  place ? Number((LIGHTEST * (HEAVIEST / LIGHTEST) ** (place / 100)).toPrecision(2)) : 0;
const toPlace = (weight) =>
  weight ? Math.max((100 * Math.log(weight / LIGHTEST)) / Math.log(HEAVIEST / LIGHTEST), 1) : 0;

// `state.data` is the personality as the box last gave it, and `state.edit` sends a change and updates that.
export function constraintRow(name, state) {
  const constraint = () => state.data.personality.constraint.find((each) => each.name === name);
  const mapped = (sets) =>
    state.data.personality.controller.find(
      (each) => each.kind === "capture" && each.constraint === name && each.sets === sets,
    );
  const changer = (key) =>
    latestOnly(async (value, then) => {
      await state.edit(() => post("personality/constraint", { name, key, value }));
      then?.();
    }, EDIT_GAP_MS);
  const setWeight = changer("weight");
  const onInput = (value) => {
    weight.show(value);
    setWeight(value);
  };
  const weight = slider(title(name), {
    most: 100,
    step: 1,
    toValue: toWeight,
    toPlace,
    format: String,
    onInput,
  });
  const about = h("p", { class: "hint" });
  const details = h("div", { class: "constraint-details", id: newId(), hidden: true });
  const opener = iconButton("down", `More about ${name}`, () => open(details.hidden), {
    kind: "square plain opener",
  });

  function describe() {
    const { kind, column, target, when } = constraint();
    const words = [];
    const aim = kind === "distance" && mapped("target") ? soundingBeat()?.target[column] : null;
    if (mapped("target"))
      words.push(`${mapped("target").invert ? "opposes" : "follows"} ${signalName(mapped("target").signal)}`);
    else if (target !== undefined) words.push(target === null ? "no target" : `${column} near ${target}`);
    else words.push((KINDS[kind] ?? kind.replace("_", " ")).replace("{}", column));
    if (typeof aim === "number") words.push(`target ${aim.toFixed(2)}`);
    if (mapped("weight")) words.push(`weight from ${signalName(mapped("weight").signal)}`);
    if (when) words.push(WHEN[when] ?? when);
    setText(about, words.join(" · "));
    weight.input.disabled = Boolean(mapped("weight"));
  }

  function targetField() {
    const { kind, target } = constraint();
    const isNumber = kind === "distance";
    const input = h("input", {
      type: isNumber ? "number" : "text",
      step: "any",
      value: target,
      placeholder: "none",
    });
    const setTarget = changer("target");
    input.addEventListener("change", () => {
      const typed = isNumber ? Number(input.value) : input.value;
      setTarget(input.value === "" ? null : typed);
    });
    return field("Target", input);
  }

  function mapping(sets, signals, range, then) {
    const onChange = latestOnly(async (changed) => {
      await state.edit(() => post("personality/mapping", { constraint: name, sets, mapping: changed }));
      then?.();
    }, EDIT_GAP_MS);
    const hasCurve = signals === state.data.signals.distance;
    return mappingEditor({
      sets,
      controller: mapped(sets),
      signals: [...signals],
      hasCurve,
      range,
      onChange,
    });
  }

  function targetSection() {
    const { kind, column } = constraint();
    if (!(kind in state.data.signals)) return null;
    const fixed = kind === "pattern" ? h("div") : targetField();
    const hideFixed = () => (fixed.hidden = Boolean(mapped("target")));
    hideFixed();
    const editor = mapping("target", state.data.signals[kind], COLUMN_RANGES[column] ?? [0, 1], hideFixed);
    return h("div", { class: "column" }, editor, fixed);
  }

  function open(isOpen) {
    details.hidden = !isOpen;
    opener.setAttribute("aria-expanded", isOpen);
    if (!isOpen) return state.opened.delete(name);
    state.opened.add(name);
    const curve = () => state.data.curves[name];
    const heaviest = Math.max(2 * constraint().weight, 1);
    return fill(
      details,
      targetSection(),
      curve() && distanceMap(constraint(), curve, changer("map")),
      mapping("weight", state.data.signals.distance, [0, heaviest]),
    );
  }

  opener.setAttribute("aria-controls", details.id);
  weight.show(constraint().weight);
  open(state.opened.has(name));
  describe();
  const head = h("div", { class: "constraint-head" }, weight.element, opener, about);
  return { element: h("li", { class: "constraint", "data-name": name }, head, details), describe };
}
