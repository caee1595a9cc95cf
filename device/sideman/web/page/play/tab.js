// The Play tab. What a song needs fits on a phone without scrolling; the rest follows.

import { fill, h, whenChanged } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import { button, card, send } from "../lib/widgets.js";
import { knobs, moreControls, pads, time } from "./controls.js";
import { rehearsal } from "./rehearsal.js";
import { stage } from "./stage.js";
import { listedNumber } from "./strip.js";

function songRow(song, at) {
  const words = [
    h("span", { class: "number" }, String(at + 1)),
    h("span", { class: "name" }, song.name),
    h(
      "span",
      { class: "detail" },
      `${song.style} · ${song.clock === "find" ? "by ear" : Math.round(song.tempo)}`,
    ),
  ];
  return h(
    "li",
    {},
    button(words, () => send("song", String(at + 1)), { kind: "song-row" }),
  );
}

function songList() {
  const list = h("ol", { class: "song-list" });
  const none = h(
    "p",
    { class: "hint" },
    "There are no songs yet. ",
    h("a", { href: "#setlist" }, "Write a set list"),
  );
  const draw = whenChanged((songs) => {
    fill(list, songs.map(songRow));
    none.hidden = songs.length > 0;
  });
  const mark = whenChanged((number) => {
    list.querySelectorAll("button").forEach((row, at) => row.setAttribute("aria-current", at + 1 === number));
    const row = list.children[number - 1];
    if (row) list.scrollTop = row.offsetTop - list.clientHeight / 3;
  });
  onLive((status) => {
    draw(live.catalogue?.songs ?? []);
    mark(listedNumber(status), live.catalogue?.loaded);
  });
  return card("Songs", list, none);
}

export function playTab() {
  const element = [
    h("div", { class: "first-screen" }, stage(), pads()),
    h("div", { class: "column" }, knobs(), time(), songList()),
    h("div", { class: "column wide" }, rehearsal(), moreControls()),
  ];
  return { element };
}
