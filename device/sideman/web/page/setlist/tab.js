// The Set list tab. Each change is saved at once, and Undo takes it back.

import { get, post, put, request } from "../lib/api.js";
import { counted, fill, h, setText } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import { openDialog, sentence, submitButton, toast } from "../lib/notices.js";
import { button, card, field, filePicker, iconButton, saveAs } from "../lib/widgets.js";
import { rehearsal } from "../play/rehearsal.js";
import { songForm } from "./song_form.js";

const CONFLICT = 409;

const list = h("ol", { class: "set-list" });
const summary = h("p", { class: "hint" });
const mistake = h("p", { class: "mistake", role: "alert" });
const undo = button("Undo", undoLast, { symbol: "undo" });
let file = null;
let isSaving = false;

const nameOf = (song, at) => song.name ?? `Song ${at + 1}`;
const entries = () => file.songs.map((values, origin) => ({ values, origin }));

async function load() {
  show(await get("setlist"));
}

// If the file has changed elsewhere, the page shows it as it now is, and the refusal is passed on.
async function change(ask) {
  if (isSaving) throw new Error("the last change is still being saved");
  isSaving = true;
  try {
    show(await ask());
  } catch (error) {
    if (error.status !== CONFLICT) throw error;
    await load();
    throw new Error(`${error.message}. The list now shows that change; try yours again`);
  } finally {
    isSaving = false;
  }
}

const save = (songs) => change(() => put("setlist", { version: file.version, songs }));

async function undoLast() {
  await change(() => post("setlist/undo", { version: file.version }));
  toast("Undone");
}

async function move(at, step) {
  const songs = entries();
  songs.splice(at + step, 0, ...songs.splice(at, 1));
  await save(songs);
  const [up, down] = list.children[at + step].querySelectorAll(".mover");
  (step < 0 ? [up, down] : [down, up]).find((each) => !each.disabled)?.focus();
}

async function tryOut(values) {
  const { left_out: leftOut } = await post("setlist/try", { values });
  toast(
    leftOut.length
      ? `Trying it without its ${leftOut.join(" and ")}, until it has been saved and loaded`
      : "Trying it",
  );
}

async function edit(at) {
  const old = file.songs[at];
  const version = file.version;
  const files = await get("files");
  const choices = {
    style: live.catalogue?.styles,
    kit: [...new Set([...(live.catalogue?.kits ?? []), ...files.kits])],
    personality: live.catalogue?.personalities,
    scene: files.scenes,
    rehearsal: files.rehearsals,
  };
  const form = songForm(file.fields, old ?? {}, file.defaults, choices);
  const last = file.songs.length + (old ? 0 : 1);
  const place = h("input", { type: "number", min: 1, max: last, value: at + 1, required: true });
  const buttons = [
    submitButton("Save", "save", "primary"),
    submitButton("Try it", "try"),
    button("Stop", () => post("control", { control: "stop" })),
    old && h("button", { type: "submit", value: "delete", class: "danger", formnovalidate: true }, "Delete"),
  ];
  const body = [form.element, h("div", { class: "fields" }, field("Place in the set", place))];
  openDialog(old ? "Edit the song" : "Add a song", body, buttons, async (pressed) => {
    if (pressed === "try") return tryOut(form.read()).then(() => "stay");
    const isSame = (song) => JSON.stringify(song) === JSON.stringify(old);
    const origin = file.version === version && old ? at : file.songs.findIndex(isSame);
    const songs = entries().filter((entry) => entry.origin !== origin);
    if (pressed !== "delete")
      songs.splice(place.value - 1, 0, { values: form.read(), origin: origin < 0 ? null : origin });
    await save(songs);
    return toast(pressed === "delete" ? "Deleted. Undo brings it back" : "Saved");
  });
}

async function importFile([chosen]) {
  const { songs } = await post(`setlist/import?name=${encodeURIComponent(chosen.name)}`, chosen);
  const names = h(
    "ol",
    { class: "plain-list" },
    songs.map((song, at) => h("li", {}, nameOf(song, at))),
  );
  const buttons = [
    submitButton("Add to the end", "add", "primary"),
    submitButton("Replace the list", "replace"),
  ];
  openDialog(`Import ${counted(songs.length, "song")}`, names, buttons, async (pressed) => {
    await save([...(pressed === "add" ? entries() : []), ...songs.map((values) => ({ values }))]);
    toast("Imported");
  });
}

async function exportFile() {
  const address = URL.createObjectURL(await (await request("GET", "setlist/export")).blob());
  saveAs(address, "setlist.csv");
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

function songRow(values, at) {
  const song = { ...file.defaults, ...values };
  const name = nameOf(values, at);
  const tempo = song.clock === "find" && !values.tempo ? "by ear" : `${song.tempo} bpm`;
  const parts = values.parts
    ?.map((part) => part.name)
    .filter(Boolean)
    .join(", ");
  const detail = [song.style, tempo, song.metre, values.clock, parts].filter(Boolean).join(" · ");
  const words = [
    h("span", { class: "number" }, String(at + 1)),
    h("span", { class: "words" }, h("span", { class: "name" }, name), h("span", { class: "detail" }, detail)),
  ];
  const mover = { kind: "square plain mover" };
  return h(
    "li",
    {},
    button(words, () => edit(at), { kind: "song-row", title: `Edit ${name}` }),
    iconButton("up", `Move ${name} up`, () => move(at, -1), { ...mover, disabled: at === 0 }),
    iconButton("down", `Move ${name} down`, () => move(at, 1), {
      ...mover,
      disabled: at === file.songs.length - 1,
    }),
    iconButton("play", `Try ${name}`, () => tryOut(values), { kind: "square plain try" }),
  );
}

function show(read) {
  file = read;
  fill(list, file.songs.map(songRow));
  fill(
    mistake,
    file.mistake &&
      `${sentence(file.mistake)} Adding or importing songs replaces the file; Undo brings it back.`,
  );
  undo.disabled = !file.can_undo;
  describe();
}

function describe() {
  if (!file) return;
  const isWaiting = live.status?.reload_pending && live.status.state !== "stopped";
  const news = isWaiting ? " The drummer takes up your changes when it stops." : "";
  const songs = file.songs.length
    ? `${counted(file.songs.length, "song")} in ${file.file}.`
    : "There are no songs yet.";
  setText(summary, songs + news);
}

export function setlistTab() {
  onLive(describe);
  const add = button("Add a song", () => edit(file.songs.length), { symbol: "plus", kind: "primary" });
  const sheets = card(
    "Spreadsheet",
    h(
      "p",
      { class: "hint" },
      "A CSV file with a row for each song, under headings such as Title, Style and BPM.",
    ),
    h(
      "div",
      { class: "row" },
      filePicker("Import", {}, importFile),
      button("Export", exportFile, { symbol: "download" }),
    ),
  );
  const element = [
    card("Songs", h("div", { class: "row" }, add, undo), summary, mistake, list),
    h("div", { class: "column" }, rehearsal(), sheets),
  ];
  return { element, enter: load };
}
