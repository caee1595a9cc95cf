// One beat of one drum is a string of marks that share the beat equally, such as "x..g".

export const MARKS = { x: "Stroke", X: "Accent", g: "Ghost", f: "Flam", d: "Double" };
const MOST_STEPS = 12;

// The same beat in `steps` marks, or in the fewest more that hold it. A double keeps its own length.
export function spread(marks, steps) {
  if (!/[^.]/.test(marks)) return ".".repeat(steps);
  let length = steps;
  while (length % marks.length) length += steps;
  if (length > MOST_STEPS || marks.includes("d")) return marks;
  return [...marks].map((mark) => mark.padEnd(length / marks.length, ".")).join("");
}

// The same beat in the fewest marks.
export function shortened(marks) {
  if (marks.includes("d")) return marks;
  for (let gap = marks.length; gap > 1; gap -= 1) {
    const fits = marks.length % gap === 0 && [...marks].every((mark, at) => mark === "." || at % gap === 0);
    if (fits) return [...marks].filter((_, at) => at % gap === 0).join("");
  }
  return marks;
}

// Triplets if most of the divided beats have them, and otherwise sixteenths.
export function usualSteps(grid) {
  const divided = Object.values(grid.rows ?? {})
    .flat()
    .filter((marks) => marks.length > 1);
  if (divided.filter((marks) => marks.length % 3 === 0).length > divided.length / 2) return 3;
  return grid.beats > 5 && divided.every((marks) => marks.length === 2) ? 2 : 4;
}

export function barsIn(grid) {
  return Object.values(grid.rows)[0].length / grid.beats;
}

export function changeRows(grid, change) {
  for (const [drum, row] of Object.entries(grid.rows)) {
    const bars = Array.from({ length: row.length / grid.beats }, (_, at) =>
      row.slice(at * grid.beats, (at + 1) * grid.beats),
    );
    grid.rows[drum] = change(bars).flat();
  }
}

export function setBeats(grid, beats) {
  changeRows(grid, (bars) => bars.map((bar) => Array.from({ length: beats }, (_, at) => bar[at] ?? ".")));
  grid.beats = beats;
}

export function newGrid(role, like) {
  const beats = like?.beats ?? 4;
  const row = (marksOf) => Array.from({ length: beats }, (_, at) => marksOf(at));
  const rows = {
    hat: row(() => "xx"),
    snare: row((at) => (at % 2 ? "x" : ".")),
    kick: row((at) => (at % 2 ? "." : "x")),
  };
  const settings = { style: like?.style ?? "mine", tempo: like?.tempo ?? 100, swing: like?.swing ?? 0 };
  return {
    name: role === "fill" ? "fill" : "verse",
    role,
    beats,
    ...settings,
    dynamics: ["p", "mf", "ff"],
    rows,
  };
}
