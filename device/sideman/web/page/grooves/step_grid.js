// The step grid: one bar at a time, with a row for each drum. On a phone the bar takes two lines.

import { familyOf } from "../lib/bar_picture.js";
import { fill, h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { button, field, iconButton, segmented, select } from "../lib/widgets.js";
import { MARKS, barsIn, changeRows, shortened, spread, usualSteps } from "./marks.js";

const ORDER = [
  "crash",
  "crash2",
  "bell",
  "ride",
  "hatopen",
  "hat",
  "shaker",
  "tambourine",
  "cowbell",
  "clap",
  "rimshot",
  "stick",
  "snare",
  "tom1",
  "tom2",
  "tom3",
  "kick",
  "pedal",
];
const NAMES = { hatopen: "open hat", crash2: "crash 2", tom1: "tom 1", tom2: "tom 2", tom3: "tom 3" };
const DIVISIONS = [
  [2, "Eighths"],
  [3, "Triplets"],
  [4, "Sixteenths"],
  [6, "Sextuplets"],
  [8, "Thirty-seconds"],
];
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const LABEL_PX = 68;
const STEP_PX = 29;
const MOST_BARS = 32;

const nameOf = (drum) => NAMES[drum] ?? drum;

export function stepGrid(onChange) {
  const lines = h("div", { class: "step-grid", role: "group", "aria-label": "Steps", onkeydown: moveFocus });
  const barRow = h("div", { class: "row" });
  const tools = h("div", { class: "fields" });
  const swatch = ([mark, name]) => [mark, [h("span", { class: "swatch", "data-mark": mark }), name]];
  const brushes = segmented("Mark", Object.entries(MARKS).map(swatch), (mark) => {
    brush = mark;
    brushes.show(mark);
  });
  let grid = null;
  let brush = "x";
  let steps = 4;
  let bar = 0;
  let cells = [];
  let drawnWidth = 0;

  const drums = () => Object.keys(grid.rows).sort((one, other) => ORDER.indexOf(one) - ORDER.indexOf(other));

  function paint(cell, mark, label) {
    cell.dataset.mark = mark;
    cell.setAttribute("aria-pressed", mark !== ".");
    cell.setAttribute("aria-label", mark === "." ? label : `${label}: ${MARKS[mark].toLowerCase()}`);
  }

  function beatOf(drum, beat, rowCells) {
    const at = bar * grid.beats + beat;
    const marks = [...spread(grid.rows[drum][at], steps)];
    const made = marks.map((mark, step) => {
      const label = `${nameOf(drum)}, beat ${beat + 1}, step ${step + 1}`;
      const cell = h("button", { type: "button", class: `step ${familyOf(drum)}`, tabindex: -1 });
      paint(cell, mark, label);
      cell.addEventListener("click", () => {
        marks[step] = marks[step] === brush ? "." : brush;
        paint(cell, marks[step], label);
        grid.rows[drum][at] = shortened(marks.join(""));
        onChange();
      });
      return cell;
    });
    rowCells.push(...made);
    return h("div", { class: "beat", "data-beat": at }, made);
  }

  function beatsPerLine() {
    const widest = Math.max(
      steps,
      ...Object.values(grid.rows)
        .flat()
        .map((marks) => spread(marks, steps).length),
    );
    const fitting = Math.max(Math.floor((lines.clientWidth - LABEL_PX) / (widest * STEP_PX)), 1);
    return Math.ceil(grid.beats / Math.ceil(grid.beats / fitting));
  }

  function drawSteps() {
    drawnWidth = lines.clientWidth;
    cells = drums().map(() => []);
    const count = beatsPerLine();
    const made = [];
    for (let first = 0; first < grid.beats; first += count) {
      const beats = Array.from({ length: count }, (_, at) => first + at);
      const across = (make) => beats.map((beat) => (beat < grid.beats ? make(beat) : h("span")));
      const number = (beat) =>
        h("span", { class: "count", "data-beat": bar * grid.beats + beat }, String(beat + 1));
      const row = (drum, at) => [
        h("span", { class: "drum" }, nameOf(drum)),
        across((beat) => beatOf(drum, beat, cells[at])),
      ];
      const line = h("div", { class: "line" }, h("span"), across(number), drums().map(row));
      line.style.setProperty("--beats", count);
      made.push(line);
    }
    fill(lines, made);
    cells[0][0].tabIndex = 0;
  }

  // The grid is one stop for the Tab key, and the arrows move within it.
  function moveFocus(event) {
    const row = cells.findIndex((each) => each.includes(event.target));
    if (row < 0 || !(event.key in MOVES)) return;
    event.preventDefault();
    const [across, down] = MOVES[event.key];
    const nextRow = cells[row + down] ?? [];
    const next = nextRow[Math.min(cells[row].indexOf(event.target) + across, nextRow.length - 1)];
    if (!next) return;
    for (const cell of cells.flat()) cell.tabIndex = cell === next ? 0 : -1;
    next.focus();
  }

  function showBar(number, change) {
    if (change) changeRows(grid, change);
    bar = Math.min(number, barsIn(grid) - 1);
    draw();
    barRow.children[bar].focus();
    if (change) onChange();
  }

  function addDrum(drum) {
    grid.rows[drum] = Array(barsIn(grid) * grid.beats).fill(".");
    draw();
    cells[drums().indexOf(drum)][0].focus();
  }

  function draw() {
    const count = barsIn(grid);
    const choose = (_, at) =>
      button(String(at + 1), () => showBar(at), {
        "aria-label": `Bar ${at + 1}`,
        "aria-pressed": String(at === bar),
      });
    const copied = (bars) => [...bars.slice(0, bar + 1), ...bars.slice(bar)];
    const removed = (bars) => bars.filter((_, at) => at !== bar);
    fill(
      barRow,
      Array.from({ length: count }, choose),
      iconButton("plus", "Copy this bar", () => showBar(bar + 1, copied), { disabled: count >= MOST_BARS }),
      iconButton("minus", "Remove this bar", () => showBar(bar, removed), { disabled: count === 1 }),
    );
    const unused = live.tables.drums
      .filter((drum) => !(drum in grid.rows))
      .map((drum) => [drum, nameOf(drum)]);
    const division = select(DIVISIONS, steps, (chosen) => {
      steps = Number(chosen);
      drawSteps();
    });
    fill(
      tools,
      field("Steps in", division),
      field("Add a drum", select([["", "Choose…"], ...unused], "", addDrum)),
    );
    drawSteps();
  }

  function show(shown) {
    if (shown !== grid) steps = usualSteps(shown);
    grid = shown;
    bar = 0;
    draw();
  }

  // `beat` counts through all the bars; null is none.
  function light(beat) {
    for (const each of lines.querySelectorAll("[data-beat]"))
      each.classList.toggle("now", each.dataset.beat === String(beat));
    const sounding = beat === null ? -1 : Math.floor(beat / grid.beats);
    [...barRow.children].forEach((each, at) => each.classList.toggle("now", at === sounding));
  }

  brushes.show(brush);
  brushes.element.classList.add("brushes");
  const fit = () => grid && lines.clientWidth && lines.clientWidth !== drawnWidth && drawSteps();
  addEventListener("resize", fit);
  return {
    element: h(
      "div",
      { class: "column" },
      h("div", { class: "row bars" }, "Bar", barRow),
      lines,
      brushes.element,
      tools,
    ),
    show,
    light,
    fit,
  };
}
