// The corpus as a map. The points are drawn once, on a canvas of their own; only the markers move.

import { get, post } from "../lib/api.js";
import { barPicture } from "../lib/bar_picture.js";
import { clamp, colour, counted, fill, h, setText, title, whenChanged } from "../lib/dom.js";
import { live, onLive, soundingBeat } from "../lib/live.js";
import { reporting } from "../lib/notices.js";
import { card, field, select, setChoices } from "../lib/widgets.js";

const BYTES = 6; // four descriptors, the style, and whether it is a fill
const STYLE = 4;
const IS_FILL = 5;
const EDGE = 0.035;
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const cloud = h("canvas", { "aria-hidden": "true" });
const markers = Object.fromEntries(
  ["target", "chosen", "picked"].map((kind) => [kind, h("span", { class: `marker ${kind}`, hidden: true })]),
);
const acrossLabel = h("span", { class: "axis across" });
const upLabel = h("span", { class: "axis up" });
const label = "Map of the bars. The arrow keys choose a bar, and Enter plays it.";
const map = h(
  "div",
  { class: "corpus-map", tabindex: 0, role: "application", "aria-label": label },
  cloud,
  Object.values(markers),
);
const across = select([], "", redraw);
const up = select([], "", redraw);
const styles = select([], "", redraw);
const caption = h("p", { class: "hint", role: "status" }, "Tap a point to hear its bar.");
const picture = barPicture("The bar that was tapped");
let corpus = null;
let picked = -1;

const inset = (level) => EDGE + level * (1 - 2 * EDGE);
const levelOf = (unit, axis) => corpus.points[unit * BYTES + axis.selectedIndex] / 255;
const shownStyle = () =>
  styles.value === "song" ? corpus.styles.indexOf(live.status?.style.toLowerCase()) : Number(styles.value);
const isShown = (unit, style) => style < 0 || corpus.points[unit * BYTES + STYLE] === style;

function redraw() {
  if (!corpus || !map.clientWidth) return;
  const scale = Math.min(devicePixelRatio, 2);
  cloud.width = map.clientWidth * scale;
  cloud.height = map.clientHeight * scale;
  const { width, height } = cloud;
  const pen = cloud.getContext("2d");
  const style = shownStyle();
  const layers = [[], [], []];
  for (let unit = 0; unit < corpus.bars; unit += 1) {
    layers[isShown(unit, style) ? 1 + corpus.points[unit * BYTES + IS_FILL] : 0].push(unit);
  }
  const shown = layers[1].length + layers[2].length;
  const radius = clamp(Math.sqrt((width * height) / (shown + 1)) / 5, scale, 3.4 * scale);
  const axes = [across.selectedIndex, up.selectedIndex];
  ["faint", "cymbal", "snare"].forEach((ink, layer) => {
    const size = layer ? radius : 0.8 * scale;
    pen.fillStyle = colour(ink);
    pen.globalAlpha = layer ? 0.8 : 0.45;
    for (const unit of layers[layer]) {
      const x = inset(corpus.points[unit * BYTES + axes[0]] / 255) * width;
      const y = (1 - inset(corpus.points[unit * BYTES + axes[1]] / 255)) * height;
      dot(pen, x, y, size, scale);
    }
  });
  setText(acrossLabel, `${title(across.value)} →`);
  setText(upLabel, `↑ ${title(up.value)}`);
  map.dataset.shown = shown;
  moveMarkers();
}

// A square is several times quicker to draw, and a small one looks round.
function dot(pen, x, y, radius, scale) {
  if (radius < 1.6 * scale) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  return pen.fill();
}

function place(marker, x, y) {
  marker.hidden = typeof x !== "number" || typeof y !== "number";
  if (marker.hidden) return;
  const left = inset(clamp(x, 0, 1)) * map.clientWidth;
  marker.style.transform = `translate(${left}px, ${(1 - inset(clamp(y, 0, 1))) * map.clientHeight}px)`;
}

// Where the target says nothing about one axis, it is drawn level with the chosen bar.
function moveMarkers() {
  const { target = {}, chosen = {} } = soundingBeat() ?? {};
  const hasTarget = (target[across.value] ?? target[up.value] ?? null) !== null;
  place(markers.chosen, chosen[across.value], chosen[up.value]);
  place(
    markers.target,
    hasTarget && (target[across.value] ?? chosen[across.value]),
    target[up.value] ?? chosen[up.value],
  );
  place(markers.picked, picked >= 0 && levelOf(picked, across), levelOf(picked, up));
}

// The nearest bar that is shown. With `way`, the nearest of those that lie that way.
function nearest(x, y, way) {
  const style = shownStyle();
  const axes = [across.selectedIndex, up.selectedIndex];
  let best = -1;
  let least = Infinity;
  for (let unit = 0; unit < corpus.bars; unit += 1) {
    const dx = corpus.points[unit * BYTES + axes[0]] / 255 - x;
    const dy = corpus.points[unit * BYTES + axes[1]] / 255 - y;
    const distance = dx * dx + dy * dy;
    if (distance < least && isShown(unit, style) && (!way || dx * way[0] + dy * way[1] > 0.02)) {
      best = unit;
      least = distance;
    }
  }
  return best;
}

const hear = reporting(async (unit) => {
  picked = unit;
  moveMarkers();
  const bar = await post("corpus/bar", { unit });
  picture.show(bar);
  picture.element.removeAttribute("hidden");
  const words = `${bar.id} · ${bar.style} ${bar.use} · ${Math.round(bar.bpm)} bpm`;
  fill(caption, words, !bar.heard && ". Stop the song to hear it.");
});

function tap(event) {
  if (!corpus) return;
  const box = map.getBoundingClientRect();
  const level = (share) => (share - EDGE) / (1 - 2 * EDGE);
  hear(
    nearest(level((event.clientX - box.left) / box.width), level((box.bottom - event.clientY) / box.height)),
  );
}

function press(event) {
  const isChoosing = event.key in KEYS;
  if (!corpus || !(isChoosing || event.key === "Enter" || event.key === " ")) return;
  event.preventDefault();
  if (picked < 0) picked = nearest(0.5, 0.5);
  if (!isChoosing) {
    hear(picked);
    return;
  }
  const next = nearest(levelOf(picked, across), levelOf(picked, up), KEYS[event.key]);
  if (next >= 0) picked = next;
  moveMarkers();
}

const load = reporting(async () => {
  const read = await get("corpus/points");
  corpus = { ...read, points: Uint8Array.from(atob(read.points), (letter) => letter.charCodeAt(0)) };
  picked = -1;
  setChoices(across, corpus.descriptors, across.value || corpus.descriptors[1]);
  setChoices(up, corpus.descriptors, up.value || corpus.descriptors[0]);
  const named = corpus.styles.map((style, at) => [at, style]);
  setChoices(styles, [["song", "song's"], [-1, `all ${counted(corpus.bars, "bar")}`], ...named], "song");
  redraw();
});

export function corpusMap() {
  map.addEventListener("click", tap);
  map.addEventListener("keydown", press);
  new ResizeObserver(redraw).observe(map);
  picture.element.setAttribute("hidden", "");
  const reload = whenChanged(load);
  const restyle = whenChanged(redraw);
  onLive((status) => {
    if (!status || !map.offsetParent) return;
    reload(status.loaded);
    restyle(status.style);
    if (corpus) moveMarkers();
  });
  const key = (kind, words) => h("span", {}, h("i", { class: `key ${kind}` }), words);
  const legend = h(
    "p",
    { class: "legend" },
    key("groove", "groove"),
    key("fill", "fill"),
    key("target", "target"),
    key("chosen", "chosen"),
  );
  return card(
    "The corpus",
    h("div", { class: "map-frame" }, upLabel, map, h("div", { class: "map-foot" }, legend, acrossLabel)),
    h("div", { class: "fields three" }, field("Up", up), field("Across", across), field("Style", styles)),
    picture.element,
    caption,
  );
}
