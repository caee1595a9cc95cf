// A graph with handles. A handle is dragged, moved with the arrow keys, or chosen and then typed.

import { clamp, fill, h, svg } from "../lib/dom.js";
import { field } from "../lib/widgets.js";

const WIDTH = 320;
const HEIGHT = 190;
const MARGIN = 18;
const FLOOR = HEIGHT - 36;
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export const rounded = (value) => Number(value.toFixed(3));

// `axes` has `x` and `y` as [least, most], `captions` for the left, middle and right, and `names` for x and y.
export function curveEditor(label, axes, onChoose = () => {}) {
  const [left, right] = axes.x;
  const [bottom, top] = axes.y;
  const toX = (x) => MARGIN + ((clamp(x, left, right) - left) / (right - left)) * (WIDTH - 2 * MARGIN);
  const toY = (y) => FLOOR - ((clamp(y, bottom, top) - bottom) / (top - bottom)) * (FLOOR - MARGIN);
  const drawing = svg("g");
  const grips = svg("g");
  const rules = [0, 0.25, 0.5, 0.75, 1].map((share) => {
    const d = `M${toX(left + share * (right - left))} ${MARGIN}V${FLOOR}M${MARGIN} ${toY(bottom + share * (top - bottom))}H${WIDTH - MARGIN}`;
    return svg("path", { class: "rule", d });
  });
  const captions = ["start", "middle", "end"].map((anchor, at) =>
    svg(
      "text",
      { x: MARGIN + (at * (WIDTH - 2 * MARGIN)) / 2, y: HEIGHT - 6, "text-anchor": anchor },
      axes.captions[at],
    ),
  );
  const frame = { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": label };
  const graph = svg("svg", frame, rules, captions, drawing, grips);
  const typed = axes.names.map(() => h("input", { type: "number", step: "any", onchange: takeTyped }));
  const numbers = h(
    "div",
    { class: "fields" },
    axes.names.map((name, at) => field(name, typed[at])),
  );
  let handles = [];
  let chosen = 0;

  function move(at, x, y) {
    handles[at].move(rounded(clamp(x, left, right)), rounded(clamp(y, bottom, top)));
  }

  function takeTyped() {
    handles[chosen].move(Number(typed[0].value), Number(typed[1].value));
  }

  function choose(at) {
    chosen = at;
    placeGrips();
    onChoose(at);
  }

  function drag(at, event) {
    if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(graph.getScreenCTM().inverse());
    const x = left + ((point.x - MARGIN) / (WIDTH - 2 * MARGIN)) * (right - left);
    move(at, x, bottom + ((FLOOR - point.y) / (FLOOR - MARGIN)) * (top - bottom));
  }

  function nudge(at, event) {
    if (!(event.key in KEYS)) return;
    event.preventDefault();
    const [across, up] = KEYS[event.key];
    move(at, handles[at].x + (across * (right - left)) / 50, handles[at].y + (up * (top - bottom)) / 25);
  }

  function grip(_, at) {
    const events = {
      onpointerdown: (event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        choose(at);
      },
      onpointermove: (event) => drag(at, event),
      ontouchstart: (event) => event.preventDefault(), // a drag, and not a scroll
      onkeydown: (event) => nudge(at, event),
      onfocus: () => choose(at),
    };
    const circles = [svg("circle", { class: "reach", r: 20 }), svg("circle", { class: "dot", r: 7 })];
    return svg("g", { class: "grip", tabindex: 0, role: "slider", ...events }, circles);
  }

  function placeGrips() {
    if (grips.children.length !== handles.length) fill(grips, handles.map(grip));
    chosen = clamp(chosen, 0, Math.max(handles.length - 1, 0));
    handles.forEach((handle, at) => {
      const element = grips.children[at];
      element.setAttribute("transform", `translate(${toX(handle.x)} ${toY(handle.y)})`);
      element.setAttribute("aria-label", handle.label);
      element.setAttribute("aria-valuenow", handle.x);
      element.setAttribute("aria-valuetext", `${axes.names[0]} ${handle.x}, ${axes.names[1]} ${handle.y}`);
      element.classList.toggle("chosen", at === chosen);
    });
    numbers.hidden = !handles.length;
    typed[0].value = handles[chosen]?.x ?? "";
    typed[1].value = handles[chosen]?.y ?? "";
    typed[1].disabled = Boolean(handles[chosen]?.isLevel);
  }

  // `lines` are lists of points, and `walls` are the spans of x that are ruled out.
  function show(lines, walls, shownHandles) {
    const trace = (line) => line.map(([x, y]) => `${toX(x)} ${toY(y)}`).join("L");
    const area = (line) => `M${toX(line[0][0])} ${FLOOR}L${trace(line)}V${FLOOR}z`;
    const wall = ([from, to]) =>
      svg("rect", {
        class: "wall",
        x: toX(from),
        y: MARGIN,
        width: toX(to) - toX(from),
        height: FLOOR - MARGIN,
      });
    fill(
      drawing,
      walls.map(wall),
      lines.map((line) => [
        svg("path", { class: "area", d: area(line) }),
        svg("path", { class: "line", d: `M${trace(line)}` }),
      ]),
    );
    handles = shownHandles;
    placeGrips();
  }

  return { element: h("div", { class: "column" }, graph, numbers), show, chosen: () => chosen };
}

// A handle for each point of a line. A point stays between its neighbours.
export function pointHandles(points, top, onMove) {
  return points.map(([x, y], at) => ({
    x,
    y: y ?? top,
    label: `Point ${at + 1}`,
    isLevel: y === null,
    move: (newX, newY) => {
      const least = at > 0 ? points[at - 1][0] + 0.001 : -Infinity;
      const most = at + 1 < points.length ? points[at + 1][0] - 0.001 : Infinity;
      const moved = [rounded(clamp(newX, least, Math.max(most, least))), y === null ? null : newY];
      onMove(points.map((point, other) => (other === at ? moved : point)));
    },
  }));
}

// The same line with one more point, in the middle of its longest stretch.
export function withPoint(points) {
  if (points.length < 2) return [...points, [points[0][0] + 0.1, points[0][1]]];
  const gaps = points.slice(1).map(([x], at) => x - points[at][0]);
  const at = gaps.indexOf(Math.max(...gaps));
  const middle = [0, 1].map((axis) => rounded(((points[at][axis] ?? 0) + (points[at + 1][axis] ?? 0)) / 2));
  return [...points.slice(0, at + 1), middle, ...points.slice(at + 1)];
}
