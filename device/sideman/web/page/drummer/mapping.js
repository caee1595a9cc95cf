// A mapping from something that is heard to a constraint's target or weight, through a curve.

import { fill, h } from "../lib/dom.js";
import { button, checkbox, field, select } from "../lib/widgets.js";
import { curveEditor, pointHandles, withPoint } from "./curve_editor.js";

const SIGNAL_NAMES = {
  energy: "your energy",
  density: "how busy you are",
  pitch: "how high you play",
  rest: "your beats of rest",
  left_hand: "your left hand",
  groove: "the last groove",
  home: "the part's first groove",
  time: "the last hi-hat or ride",
  kind: "the phrase plan",
  source: "the last bar's source",
};
const SIGNAL_RANGES = {
  rest: [0, 16],
  seconds: [0, 300],
  bar: [0, 64],
  beat: [0, 8],
  tempo: [5, 8],
  cost: [0, 20],
};

export function signalName(signal) {
  return SIGNAL_NAMES[signal] ?? `the ${signal.replace(".", " ")}`;
}

function curveTools(mapping, sets, range, change) {
  const xs = mapping.curve.map(([x]) => x);
  const ys = mapping.curve.map(([, y]) => y);
  const [least, most] = SIGNAL_RANGES[mapping.signal] ?? [0, 1];
  const x = [Math.min(least, ...xs), Math.max(most, ...xs)];
  const y = [Math.min(range[0], ...ys), Math.max(range[1], ...ys)];
  const captions = [String(x[0]), mapping.invert ? "the opposite" : signalName(mapping.signal), String(x[1])];
  const editor = curveEditor(`From ${signalName(mapping.signal)} to the ${sets}`, {
    x,
    y,
    captions,
    names: ["Heard", `Gives the ${sets}`],
  });
  const points = () => (mapping.curve.length ? mapping.curve : x.map((end) => [end, end]));

  function draw() {
    const line = [[x[0], points()[0][1]], ...points(), [x[1], points().at(-1)[1]]];
    editor.show([line], [], pointHandles(points(), y[1], reshape));
  }

  function reshape(curve) {
    mapping.curve = curve;
    draw();
    change();
  }

  draw();
  const remove = () => points().length > 2 && reshape(points().filter((_, at) => at !== editor.chosen()));
  const tools = [button("Add a point", () => reshape(withPoint(points()))), button("Remove it", remove)];
  return [editor.element, tools];
}

// `controller` is the mapping that there is now, if any. `range` is the span of what it may set.
export function mappingEditor({ sets, controller, signals, hasCurve, range, onChange }) {
  const details = h("div", { class: "column" });
  let mapping = controller && {
    signal: controller.signal,
    invert: controller.invert,
    curve: controller.curve,
  };
  const change = () => onChange(mapping && { ...mapping });

  function drawDetails() {
    if (!mapping || !hasCurve) return fill(details);
    const invert = checkbox("Do the opposite", mapping.invert, (checked) => {
      mapping.invert = checked;
      change();
    });
    const [graph, tools] = curveTools(mapping, sets, range, change);
    return fill(details, graph, h("div", { class: "row" }, tools, invert));
  }

  const choices = [
    ["", "nothing: it stays as set"],
    ...signals.map((signal) => [signal, signalName(signal)]),
  ];
  const chooser = select(choices, mapping?.signal ?? "", (signal) => {
    const heard = SIGNAL_RANGES[signal] ?? [0, 1];
    const isSameRange = !hasCurve || String(heard) === String(range);
    const curve = isSameRange ? [] : heard.map((end, at) => [end, range[at]]);
    mapping = signal ? { signal, invert: false, curve } : null;
    drawDetails();
    change();
  });
  drawDetails();
  return h("div", { class: "column" }, field(`The ${sets} follows`, chooser), details);
}
