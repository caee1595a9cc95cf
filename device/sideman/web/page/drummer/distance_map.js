// A constraint's distance map: what a difference from the target counts as. The box works out the curve.

import { fill, h, percent } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { button, checkbox, field, select, slider } from "../lib/widgets.js";
import { curveEditor, pointHandles, rounded, withPoint } from "./curve_editor.js";

const KINDS = [
  ["plain", "Plain: the nearer the better"],
  ["breakpoints", "Your own curve"],
  ["range", "Range: anything near will do"],
  ["range+", "Range+: only what is near"],
  ["notch", "Notches: near any of these"],
  ["notch+", "Notches+: only near these"],
  ["asymmetric", "One side only"],
  ["crossfade", "Crossfade from plain to this"],
];
const SAMPLES = 240;
const MOST_POINTS = 64;

function fresh(kind, span, old) {
  const width = rounded(span / 6);
  if (kind === "breakpoints")
    return {
      kind,
      points: [
        [-span, span],
        [0, 0],
        [span, span],
      ],
    };
  if (kind.startsWith("range")) return { kind, width: width * 2 };
  if (kind.startsWith("notch")) return { kind, width, offsets: [0, rounded(span * 0.6)] };
  if (kind === "crossfade") return { kind, start: { kind: "plain" }, end: old, mix: 0.5 };
  return kind === "asymmetric" ? { kind, allow: "above" } : { kind };
}

// A segment is [start, pivot, height, slope, is a wall], and its height is in deviations.
function traced(segments, span, deviation) {
  const lines = [];
  const walls = [];
  let wasWall = null;
  for (let sample = 0; sample <= SAMPLES; sample += 1) {
    const x = span * ((2 * sample) / SAMPLES - 1);
    const [, pivot, height, slope, isWall] = segments.filter(([start]) => start <= x).at(-1);
    if (isWall !== wasWall && isWall) walls.push([x, x]);
    if (isWall !== wasWall && !isWall) lines.push([]);
    if (isWall) walls.at(-1)[1] = x;
    else lines.at(-1).push([x, Math.max(height + slope * (x - pivot), 0) * deviation]);
    wasWall = isWall;
  }
  return [lines, walls];
}

function handlesOf(map, span, change) {
  if (map.kind === "plain" || map.kind === "breakpoints") {
    const points = map.points ?? fresh("breakpoints", span).points;
    return pointHandles(points, span, (moved) => change({ kind: "breakpoints", points: moved }));
  }
  if (map.width === undefined) return [];
  const centre = map.offsets?.[0] ?? 0;
  const widen = (x) => change({ ...map, width: rounded(Math.abs(x - centre)) });
  const shift = (at) => (x) =>
    change({ ...map, offsets: map.offsets.map((old, other) => (other === at ? x : old)) });
  const notches = (map.offsets ?? []).map((x, at) => ({
    x,
    y: 0,
    isLevel: true,
    label: `Notch ${at + 1}`,
    move: shift(at),
  }));
  return [
    ...notches,
    {
      x: rounded(centre + map.width),
      y: rounded(Math.min(map.width, span)),
      isLevel: true,
      label: "Width",
      move: widen,
    },
  ];
}

// `curve` gives the box's latest segments, and `onChange` sends a map and resolves when they have come.
export function distanceMap(constraint, curve, onChange) {
  const [deviation, extent] = live.catalogue.spreads[constraint.column.toLowerCase()] ?? [1, 1];
  const span = Number(Math.min(extent, 3.5 * deviation).toPrecision(1));
  const axes = {
    x: [-span, span],
    y: [0, span],
    captions: [`${span} below`, "on target", `${span} above`],
    names: ["Difference", "Counts as"],
  };
  const tools = h("div", { class: "row" });
  const editor = curveEditor(`Distance map of ${constraint.name}`, axes, drawTools);
  let map = constraint.map ?? { kind: "plain" };
  const kind = select(KINDS, map.kind, (chosen) => reshape(fresh(chosen, span, map)));

  function change(changed) {
    const isNewKind = changed.kind !== map.kind;
    map = changed;
    kind.value = map.kind;
    draw();
    if (isNewKind) drawTools();
    onChange(map, draw);
  }

  function reshape(changed) {
    change(changed);
    drawTools();
  }

  function draw() {
    const isOwnLine = map.points?.every(([, y]) => y !== null && y >= 0);
    const own = isOwnLine && [[[[-span, map.points[0][1]], ...map.points, [span, map.points.at(-1)[1]]]], []];
    editor.show(...(own || traced(curve(), span, deviation)), handlesOf(map, span, change));
  }

  function pointTools(at) {
    const { points } = map;
    const ruleOut = (isOut) =>
      reshape({
        ...map,
        points: points.map((point, other) => (other === at ? [point[0], isOut ? null : span] : point)),
      });
    const remove = () => reshape({ ...map, points: points.filter((_, other) => other !== at) });
    return [
      button("Add a point", () => reshape({ ...map, points: withPoint(points) }), {
        disabled: points.length >= MOST_POINTS,
      }),
      button("Remove it", remove, { disabled: points.length <= 2 }),
      checkbox("Rule out", points[at][1] === null, ruleOut),
    ];
  }

  function notchTools() {
    const { offsets } = map;
    const add = () => reshape({ ...map, offsets: [...offsets, rounded(Math.min(...offsets) - span / 2)] });
    const remove = () => reshape({ ...map, offsets: offsets.slice(0, -1) });
    return [
      button("Add a notch", add),
      button("Remove the last", remove, { disabled: offsets.length === 1 }),
    ];
  }

  function mixTool() {
    const onInput = (mix) => {
      made.show(mix);
      change({ ...map, mix });
    };
    const made = slider("Mix", { format: percent, onInput });
    made.show(map.mix);
    return made.element;
  }

  function drawTools() {
    const side = (allow) => change({ ...map, allow });
    fill(
      tools,
      map.points && pointTools(editor.chosen()),
      map.offsets && notchTools(),
      map.allow && field("Allow only what is", select(["above", "below"], map.allow, side)),
      map.kind === "crossfade" && mixTool(),
    );
  }

  draw();
  drawTools();
  return h("div", { class: "column" }, field("Distance map", kind), editor.element, tools);
}
