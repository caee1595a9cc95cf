// The Play tab's pads, knobs and clock. Any other control that the drummer has is drawn from its table.

import { h, percent, title, whenChanged } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import {
  button,
  card,
  field,
  iconButton,
  latestOnly,
  segmented,
  select,
  send,
  setChoices,
  slider,
} from "../lib/widgets.js";
import { startStop } from "./strip.js";

const PADS = ["fill", "next-part", "one", "ending"];
const KNOBS = ["reactivity", "intensity", "tempo", "volume"];
const ELSEWHERE = [
  ...PADS,
  ...KNOBS,
  "tap",
  "lock",
  "clock",
  "find",
  "tempo-up",
  "tempo-down",
  "start",
  "stop",
  "start-stop",
  "song",
  "next-song",
  "previous-song",
  "next-style",
  "learn",
  "keep-rehearsal",
  "rehearsal",
  "page-code",
];
const FOR_MIDI_ONLY = ["tempo-msb", "tempo-lsb", "transition", "pin", "footswitch"];
const CLOCKS = {
  fixed: "The drummer keeps the tempo.",
  follow: "The drummer follows your tempo.",
  find: "Just play: the drummer finds the tempo and the bar.",
  midi: "The drummer follows a MIDI clock.",
  link: "The drummer follows Ableton Link.",
};
const LISTS = { style: "styles", kit: "kits", personality: "personalities" };

function valueOf(name, status) {
  if (name === "lock") return status.locked;
  if (name === "pause") return status.state === "paused";
  if (name.endsWith("-time")) return status.feel === name.replace("-time", "");
  return status[name.replaceAll("-", "_")] ?? status.controls[name];
}

// These mark a moment, so they act when the finger lands, not when it lifts.
function onTheDot(name, kind) {
  const fromKeyboard = (event) => event.detail === 0 && send(name);
  return button(title(name), fromKeyboard, { kind, onpointerdown: () => send(name) });
}

export function pads() {
  const named = PADS.filter((name) => name in live.tables.controls);
  const pad = (name) =>
    name === "one" ? onTheDot(name, "pad") : button(title(name), () => send(name), { kind: "pad" });
  const elements = Object.fromEntries(named.map((name) => [name, pad(name)]));
  onLive((status) => {
    const isPlaying = Boolean(status) && status.state !== "stopped";
    const active = { fill: "fill", transition: "next-part", ending: "ending" }[status?.role];
    for (const [name, element] of Object.entries(elements)) {
      element.disabled = !isPlaying && !(name === "one" && status?.listening);
      element.classList.toggle("active", isPlaying && name === active);
    }
  });
  return h(
    "div",
    { class: "pads", role: "group", "aria-label": "Song" },
    Object.values(elements),
    startStop("pad"),
  );
}

function knob(name) {
  const spec = live.tables.controls[name];
  const [least, most] = name === "tempo" ? live.tables.knob_bpm : [spec.least, spec.most];
  const isShare = most <= 1;
  const inUnits = (value) => `${Math.round(value)}${name === "tempo" ? " bpm" : ""}`;
  const format = (value) => {
    if (value === undefined) return "not set";
    return isShare ? percent(value) : inUnits(value);
  };
  const onInput = latestOnly((value) => send(name, value));
  const made = slider(title(name), {
    least,
    most,
    step: isShare ? 0.01 : 1,
    format,
    onInput,
    toPlace: (value) => value ?? least,
  });
  made.input.title = spec.help;
  onLive((status) => {
    made.input.disabled = !status;
    made.show(status ? valueOf(name, status) : undefined);
  });
  return made.element;
}

function toggle(name) {
  const flip = () => send(name, element.getAttribute("aria-pressed") === "true" ? "off" : "on");
  const element = button(title(name), flip, { title: live.tables.controls[name].help });
  onLive((status) => element.setAttribute("aria-pressed", Boolean(status && valueOf(name, status))));
  return element;
}

export function knobs() {
  return card("Knobs", h("div", { class: "knobs" }, KNOBS.map(knob)));
}

export function time() {
  const words = live.tables.controls.clock.words.map((word) => [
    word,
    word === "midi" ? "MIDI" : title(word),
  ]);
  const clock = segmented("Clock", words, (word) => send("clock", word));
  const advice = h("p", { class: "hint" });
  onLive((status) => {
    clock.show(status?.clock);
    const peers = Number.isInteger(status?.link_peers) ? ` Link peers: ${status.link_peers}.` : "";
    advice.textContent = (CLOCKS[status?.clock] ?? "") + peers;
  });
  const slower = iconButton("minus", "Slower", () => send("tempo-down"));
  const faster = iconButton("plus", "Faster", () => send("tempo-up"));
  const row = h("div", { class: "tempo-row" }, slower, onTheDot("tap", ""), faster, toggle("lock"));
  return card("Tempo and clock", row, clock.element, advice);
}

function chooser(name) {
  const element = select([], "", (value) => send(name, value));
  const draw = whenChanged((choices, chosen) => {
    setChoices(element, choices.includes(chosen) ? choices : [chosen, ...choices], chosen);
  });
  onLive((status) => {
    const choices = live.catalogue?.[LISTS[name]] ?? live.tables.controls[name].words;
    const offered = name === "style" && !choices.includes("auto") ? ["auto", ...choices] : choices;
    draw(offered, String((status && valueOf(name, status)) ?? ""));
  });
  return field(title(name), element);
}

export function moreControls() {
  const others = Object.entries(live.tables.controls).filter(
    ([name]) => !ELSEWHERE.includes(name) && !FOR_MIDI_ONLY.includes(name),
  );
  const those = (test) => others.filter(([name, spec]) => test(spec, name)).map(([name]) => name);
  const isPressed = (spec) => spec.kind === "button" || (spec.kind === "number" && spec.default !== null);
  const press = (name) => button(name === "play" ? "Start at once" : title(name), () => send(name));
  return card(
    "More",
    h("div", { class: "fields" }, those((spec, name) => spec.words.length || name in LISTS).map(chooser)),
    h(
      "div",
      { class: "keys" },
      those((spec) => spec.kind === "switch").map(toggle),
      those(isPressed).map(press),
    ),
    h("div", { class: "knobs" }, those((spec) => spec.kind === "number" && !isPressed(spec)).map(knob)),
  );
}
