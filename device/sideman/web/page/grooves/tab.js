// The Grooves tab. The file's text is what is saved; the grid and the settings rewrite it as they change.

import { get, post, put } from "../lib/api.js";
import { fill, h, whenChanged } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { boxSeconds, live, onLive } from "../lib/live.js";
import { confirmThen, openDialog, reporting, sentence, submitButton, toast } from "../lib/notices.js";
import { button, card, field, select, setChoices } from "../lib/widgets.js";
import { newGrid } from "./marks.js";
import { grooveSettings } from "./settings.js";
import { stepGrid } from "./step_grid.js";

const NEW_NAME = "mine.groove";

const steps = stepGrid(() => write());
const fileChooser = select([], "", chooseFile);
const grooveChooser = select([], "", (chosen) => showGroove(Number(chosen)));
const settings = h("div", { class: "column" });
const notation = h("textarea", {
  rows: 14,
  spellcheck: "false",
  wrap: "off",
  autocapitalize: "none",
  oninput: typed,
});
const mistake = h("p", { class: "mistake", role: "alert" });
const playButton = button("", () => (isLooping() ? post("grooves/stop") : inTurn(play)), { kind: "primary" });
const saveButton = button("Save", () => inTurn(save));
const file = { choice: "new", name: NEW_NAME, version: "", saved: "", grids: [], index: 0 };
let listing = null;
let turns = Promise.resolve();
let typing = 0;
let lighting = 0;

const isLooping = () => Boolean(live.status?.loop);
const place = () => ({ name: file.name, text: notation.value, index: file.index });
const play = () => post("grooves/play", place());

// Each request starts from the text that the one before it left.
function inTurn(action) {
  turns = turns.then(reporting(action));
  return turns;
}

async function rewrite(ask) {
  try {
    await ask();
    fill(mistake);
    if (isLooping()) await play();
  } catch (error) {
    fill(mistake, sentence(error.message));
  }
}

function write(grid = file.grids[file.index], index = file.index) {
  return inTurn(() =>
    rewrite(async () => {
      const written = await post("grooves/write", { ...place(), index, grid });
      notation.value = written.text;
      if (!grid) showGrids(written.grids);
    }),
  );
}

function typed() {
  clearTimeout(typing);
  const read = async () => showGrids((await post("grooves/read", place())).grids);
  typing = setTimeout(() => inTurn(() => rewrite(read)), 300);
}

function listGrooves() {
  const label = (grid) => (grid.role === "fill" && grid.name !== "fill" ? `fill: ${grid.name}` : grid.name);
  setChoices(
    grooveChooser,
    file.grids.map((grid, at) => [at, label(grid)]),
    file.index,
  );
}

function showGrids(grids, index = file.index) {
  file.grids = grids;
  file.index = Math.max(Math.min(index, grids.length - 1), 0);
  listGrooves();
  const grid = grids[file.index];
  steps.element.hidden = !grid?.rows;
  if (!grid?.rows)
    return fill(settings, h("p", { class: "hint" }, "A grid cannot hold this one. Edit its notation."));
  steps.show(grid);
  const changed = (key) => {
    if (key === "beats") steps.show(grid);
    listGrooves();
    write();
  };
  return fill(settings, grooveSettings(grid, listing.dynamics, changed));
}

function showGroove(index) {
  showGrids(file.grids, index);
  if (isLooping()) inTurn(play);
}

async function add(role) {
  const grid = newGrid(role, file.grids[file.index]);
  showGrids([...file.grids, grid], file.grids.length);
  await write();
}

async function listFiles() {
  listing = await get("grooves");
  const own = listing.own.map((name) => [`own:${name}`, name]);
  const builtin = listing.builtin.map((name) => [
    `builtin:${name}`,
    `Built in: ${name.replace(".groove", "")}`,
  ]);
  setChoices(fileChooser, [["new", "A new file"], ...own, ...builtin], file.choice);
}

async function open(choice) {
  await turns;
  const [kind, ...rest] = choice.split(":");
  const name = rest.join(":") || NEW_NAME;
  const opened =
    kind === "new"
      ? { text: "", grids: [], version: "" }
      : await get(`grooves/file?${kind}&name=${encodeURIComponent(name)}`);
  Object.assign(file, { choice, name, version: opened.version });
  fileChooser.value = choice;
  notation.value = opened.text;
  showGrids(opened.grids, 0);
  fill(mistake, opened.mistake && sentence(opened.mistake));
  if (kind === "new") await add("groove");
  else if (isLooping()) inTurn(play);
  file.saved = notation.value;
}

function chooseFile(choice) {
  if (notation.value === file.saved) return open(choice);
  fileChooser.value = file.choice;
  return confirmThen(
    "Leave without saving?",
    `Your changes to ${file.name} will be lost.`,
    "Discard them",
    () => open(choice),
  );
}

async function saveTo(name, version) {
  const text = notation.value;
  const saved = await put("grooves/file", { name, text, version });
  Object.assign(file, { choice: `own:${name}`, name, version: saved.version, saved: text });
  await listFiles();
  toast("Saved. The drummer takes it up when it next stops");
}

function askName(advice) {
  const name = h("input", {
    required: true,
    value: file.name.replace(/\.groove$/, ""),
    autocapitalize: "none",
  });
  const body = [h("p", {}, advice), field("File name", name)];
  const submit = () => saveTo(`${name.value.trim().replace(/\.groove$/i, "")}.groove`, "");
  openDialog("Save the grooves", body, submitButton("Save", "save", "primary"), submit);
}

async function save() {
  if (mistake.textContent) throw new Error("mend the mistake first");
  if (!file.choice.startsWith("own:"))
    return askName("Songs call these grooves by their style, not by the file's name.");
  return saveTo(file.name, file.version).catch((error) => {
    if (error.status !== 409) throw error;
    askName(`${sentence(error.message)} Save yours under another name.`);
  });
}

function lightBeat() {
  clearTimeout(lighting);
  const loop = live.status?.loop;
  const beats = loop ? ((boxSeconds() - loop.moment) * loop.bpm) / 60 : 0;
  steps.light(
    loop && steps.element.offsetParent ? (loop.beat + Math.floor(beats) + loop.beats) % loop.beats : null,
  );
  if (loop) lighting = setTimeout(lightBeat, ((Math.floor(beats) + 1 - beats) * 60000) / loop.bpm + 2);
}

export function groovesTab() {
  const label = whenChanged((loops) =>
    fill(playButton, icon(loops ? "stop" : "play"), loops ? "Stop hearing" : "Hear it"),
  );
  onLive(() => {
    label(isLooping());
    lightBeat();
  });
  addEventListener("beforeunload", (event) => notation.value !== file.saved && event.preventDefault());
  const remove = () => (file.grids.length > 1 ? write(null) : toast("A file needs one groove", true));
  const adding = [
    button("Groove", () => add("groove"), { symbol: "plus", "aria-label": "Add a groove" }),
    button("Fill", () => add("fill"), { symbol: "plus", "aria-label": "Add a fill" }),
    button("Remove this one", remove),
  ];
  const choosers = h(
    "div",
    { class: "toolbar" },
    field("File", fileChooser),
    field("Groove", grooveChooser),
    playButton,
    saveButton,
  );
  const element = [
    h("section", { class: "card wide", "aria-label": "Grid" }, choosers, mistake, steps.element),
    card("This groove", settings, h("div", { class: "row" }, adding)),
    card("Notation", field("The file as it will be saved", notation)),
  ];
  const enter = async () => {
    const isFirst = !listing;
    await listFiles();
    if (isFirst) await open("new");
    else steps.fit();
  };
  return { element, enter, leave: () => isLooping() && reporting(post)("grooves/stop") };
}
