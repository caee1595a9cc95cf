// The top of the Play tab: the song, the bar and beat, and what the drummer hears and plays.

import { barPicture } from "../lib/bar_picture.js";
import { fill, h, setText, title, whenChanged } from "../lib/dom.js";
import { live, onLive, soundingBeat } from "../lib/live.js";
import { iconButton, meter, send } from "../lib/widgets.js";
import { alerts, listedNumber, placeText, songName } from "./strip.js";

const HEARD_MS = 1500;
const ROLES = { groove: "", "count-in": "Count-in", transition: "Next part", pause: "" };

function songHeader() {
  const name = h("h2", { class: "song-name" });
  const detail = h("p", { class: "song-detail" });
  const previous = iconButton("left", "Previous song", () => send("previous-song"));
  const next = iconButton("right", "Next song", () => send("next-song"));
  onLive((status) => {
    const number = listedNumber(status);
    const feel = status && status.feel !== "normal" && `${status.feel} time`;
    const following = number && live.catalogue.songs[number];
    const words = status ? [status.style, status.metre, feel, following && `next: ${following.name}`] : [];
    setText(name, number ? `${number}. ${status.song}` : songName(status));
    setText(detail, words.filter(Boolean).join(" · "));
    previous.disabled = !status?.song_number;
    next.disabled = !status?.song_number;
  });
  return h("div", { class: "song-header" }, previous, h("div", {}, name, detail), next);
}

function counter() {
  const place = h("p", { class: "place" });
  const part = h("span", { class: "part" });
  const role = h("span", { class: "role" });
  const tempo = h("p", { class: "bpm" });
  const clock = h("span");
  onLive((status) => {
    const beat = soundingBeat();
    setText(place, placeText(status));
    place.classList.toggle("word", !/^\d/.test(place.textContent));
    setText(
      part,
      status?.listening ? "Just play" : status?.rehearsal_phrase || (beat?.part ?? status?.part ?? ""),
    );
    setText(role, beat ? (ROLES[beat.role] ?? title(beat.role)) : "");
    setText(tempo, status && !status.listening ? Math.round(status.tempo) : "–");
    setText(clock, status ? `bpm · ${status.locked ? "locked" : status.clock}` : "bpm");
  });
  return h(
    "div",
    { class: "counter" },
    h("div", {}, place, h("p", { class: "caption" }, part, role)),
    h("div", { class: "right" }, tempo, h("p", { class: "caption" }, clock)),
  );
}

function lamps() {
  const element = h("div", { class: "lamps", "aria-hidden": "true" });
  const draw = whenChanged((beats, lit) => {
    const lamp = (_, at) => h("span", { class: at + 1 === lit ? "lit" : "" });
    fill(element, Array.from({ length: beats }, lamp));
  });
  onLive((status) => draw(status?.beats ?? 4, soundingBeat()?.beat ?? 0));
  return element;
}

function strokes() {
  const picture = barPicture("The bar that the drummer is playing");
  const draw = whenChanged(picture.show);
  onLive((status) => {
    const bar = status && status.state !== "stopped" ? status.playing : null;
    draw(bar ?? { beats: status?.beats ?? 4 }, soundingBeat()?.beat ?? 0);
  });
  return picture.element;
}

function levels() {
  const you = meter("You", "you");
  const drums = meter("Drums");
  let notes = null;
  let heardAt = -Infinity;
  onLive((status) => {
    if (status && notes !== null && status.notes_heard !== notes) heardAt = performance.now();
    notes = status?.notes_heard ?? null;
    you.show(performance.now() - heardAt < HEARD_MS ? (status?.player_energy ?? 0) : 0);
    drums.show(soundingBeat()?.chosen.energy ?? 0);
  });
  return h("div", { class: "levels" }, you.element, drums.element);
}

// A fault covers the strokes and levels, so that the pads do not move under a finger when it comes and goes.
export function stage() {
  const news = h("div", { class: "news" }, h("div", { class: "column" }, strokes(), levels()), alerts());
  return h("section", { class: "card stage", "aria-label": "Now" }, songHeader(), counter(), lamps(), news);
}
