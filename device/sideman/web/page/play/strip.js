// What every tab shows at its top: the song with a way to stop it, and anything that is wrong.

import { fill, h, setText, whenChanged } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { live, onLive, soundingBeat } from "../lib/live.js";
import { button, send } from "../lib/widgets.js";

const PATIENCE_MS = 1200;

export function songName(status) {
  if (!status) return "No drummer";
  return status.song || "Free play";
}

// The song's number in the set list, from 1. One that is only being tried has none.
export function listedNumber(status) {
  const listed = live.catalogue?.songs[status?.song_number - 1];
  return listed && status.song.startsWith(listed.name) ? status.song_number : 0;
}

// As the panel's display has it.
export function placeText(status) {
  if (!status) return "–";
  if (status.state === "stopped") return status.listening ? "Listening" : "Ready";
  const beat = soundingBeat();
  if (status.state === "paused") return "Paused";
  if (!beat) return "…";
  return beat.role === "count-in" ? `In ${beat.beat}` : `${beat.bar}.${beat.beat}`;
}

// It sends `start` or `stop`, as it is labelled, so that a late tap cannot do the opposite.
export function startStop(kind) {
  let isPlaying = false;
  const element = button("", () => send(isPlaying ? "stop" : "start"), { kind: `${kind} start-stop` });
  const draw = whenChanged((playing) => {
    isPlaying = playing;
    element.classList.toggle("playing", playing);
    fill(element, icon(playing ? "stop" : "play"), playing ? "Stop" : "Start");
  });
  onLive((status) => {
    element.disabled = !status;
    draw(Boolean(status) && status.state !== "stopped");
  });
  return element;
}

export function strip() {
  const song = h("strong");
  const detail = h("span");
  const place = h("span", { class: "strip-place" });
  onLive((status) => {
    setText(song, songName(status));
    setText(detail, status ? `${status.style} · ${Math.round(status.tempo)} bpm` : "");
    setText(place, placeText(status));
  });
  return h("div", { class: "strip" }, h("p", {}, song, detail), place, startStop("small"));
}

function troubles(status) {
  if (!live.connected) {
    return [["No connection to the box", "The drummer plays on without this page. Trying again…"]];
  }
  if (!status) {
    return [
      ["The drummer is not running", "A box starts it again by itself. On a laptop, start sideman run."],
    ];
  }
  const found = status.faults.map((fault, at) => [fault, status.remedies[at]]);
  if (status.clock === "link" && status.link_peers === null) {
    found.push(["Link is not running", "Start sideman link. Until then the drummer keeps its own time."]);
  }
  return found;
}

export function alerts() {
  const element = h("div", { class: "alerts", role: "alert" });
  const draw = whenChanged((found) => {
    const shown = ([fault, remedy]) =>
      h("div", { class: "fault" }, icon("warning"), h("p", {}, h("strong", {}, fault), remedy));
    fill(element, found.map(shown));
  });
  let hasWaited = false;
  setTimeout(() => {
    hasWaited = true;
    draw(troubles(live.status));
  }, PATIENCE_MS);
  onLive((status) => {
    hasWaited ||= live.connected;
    if (hasWaited) draw(troubles(status));
  });
  return element;
}
