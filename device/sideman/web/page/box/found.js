// What was found in an uploaded recording: where the drums play alone, and the bars that were cut from there.

import { get } from "../lib/api.js";
import { barPicture } from "../lib/bar_picture.js";
import { clamp, counted, fill, h, svg, title } from "../lib/dom.js";
import { button, card, field, meter, select } from "../lib/widgets.js";

// The ends of each meter: energy in decibels, density in strokes a beat, and two shares.
const SCALES = { energy: [-21, 6], density: [0, 6], drums: [0, 1], cymbals: [0, 1] };
const MOST_BARS_SHOWN = 32;
const WIDTH = 1000;

function clock(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

function overview(found) {
  const x = (seconds) => (seconds / found.seconds) * WIDTH;
  const step = WIDTH / found.levels.length;
  const d = found.levels
    .map((level, at) => `M${at * step} ${44 - 36 * level}h${step}v${1 + 72 * level}h${-step}z`)
    .join("");
  const span = (kind, start, end, y, height) =>
    svg("rect", { class: kind, x: x(start), width: x(end - start), y, height });
  const label = `${counted(found.solos.length, "drum solo")} and ${counted(found.bars.length, "bar")} in ${found.name}`;
  return svg(
    "svg",
    {
      class: "overview",
      viewBox: `0 0 ${WIDTH} 110`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": label,
    },
    found.solos.map(([start, end]) => span("solo", start, end, 0, 88)),
    svg("path", { class: "wave", d }),
    found.bars.map((bar) => span(`cut ${bar.role}`, bar.start, bar.end, 94, 16)),
  );
}

function barCard(found, bar) {
  const beatSeconds = (bar.end - bar.start) / found.meter;
  const strokes = found.onsets.flatMap((seconds, at) => {
    const position = (seconds - bar.start) / beatSeconds;
    return position > -0.125 && position < found.meter - 0.125
      ? found.drums[at].map((drum) => [position, drum, 60])
      : [];
  });
  const picture = barPicture(`The strokes of bar ${bar.bar}`);
  picture.show({ beats: found.meter, strokes });
  const meters = Object.entries(SCALES).map(([name, [least, most]]) => {
    const made = meter(title(name));
    made.show(clamp((bar[name] - least) / (most - least), 0, 1));
    return made.element;
  });
  return h("li", {}, h("h3", {}, `${clock(bar.start)} · ${bar.role}`), picture.element, meters);
}

function recording(found) {
  const bars = h("ol", { class: "found-bars", tabindex: 0, "aria-label": "The bars of this solo" });
  const solos = found.solos.map(([start, end], at) =>
    button(`${clock(start)} to ${clock(end)}`, () => showSolo(at)),
  );

  function showSolo(chosen) {
    const [start, end] = found.solos[chosen];
    const inside = found.bars.filter((bar) => bar.end > start && bar.start < end);
    fill(
      bars,
      inside.slice(0, MOST_BARS_SHOWN).map((bar) => barCard(found, bar)),
    );
    solos.forEach((each, at) => each.setAttribute("aria-pressed", at === chosen));
  }

  if (solos.length) showSolo(0);
  const counts = `${counted(found.solos.length, "solo")} and ${counted(found.bars.length, "bar")}, at ${Math.round(found.bpm)} bpm.`;
  const key = (kind, words) => h("span", {}, h("i", { class: `key ${kind}` }), words);
  return [
    h("p", {}, found.problem ? `This file ${found.problem}.` : counts),
    overview(found),
    h(
      "div",
      { class: "map-foot" },
      h("p", { class: "legend" }, key("solo", "drums alone"), key("groove", "groove"), key("fill", "fill")),
      clock(found.seconds),
    ),
    h("div", { class: "row", role: "group", "aria-label": "Solos" }, solos),
    solos.length > 0 && bars,
  ];
}

export function foundInRecordings() {
  const body = h("div", { class: "column" });
  const element = card("Found in your recordings", body);
  element.classList.add("wide");
  element.hidden = true;

  async function load() {
    const all = await get("found");
    element.hidden = !all.length;
    if (!all.length) return;
    const shown = h("div", { class: "column" }, recording(all[0]));
    const chooser = select(
      all.map((each, at) => [at, each.name]),
      0,
      (at) => fill(shown, recording(all[at])),
    );
    fill(body, field("Recording", chooser), shown);
  }
  return { element, load };
}
