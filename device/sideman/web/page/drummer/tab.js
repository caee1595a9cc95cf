// The Drummer tab: the personality that is playing. Each change is heard from the next beat.

import { get, post } from "../lib/api.js";
import { fill, h, setText, whenChanged } from "../lib/dom.js";
import { live, onLive, readCatalogue } from "../lib/live.js";
import { confirmThen, openDialog, reporting, submitButton, toast } from "../lib/notices.js";
import { button, card, field, select, send, setChoices } from "../lib/widgets.js";
import { constraintRow } from "./constraint.js";
import { corpusMap } from "./corpus_map.js";

const GROUPS = {
  local: ["Follows you", "The reactivity knob gives these more weight."],
  global: ["Holds steady", "The reactivity knob gives these less."],
  fixed: ["Keeps its character", "The knob leaves these alone."],
};
const QUIET_MS = 300;

const groups = h("div", { class: "column" });
const chooser = select([], "", (name) => send("personality", name));
const note = h("p", { class: "hint" });
const revert = button("Revert", () => send("personality", state.data.name), { symbol: "undo" });
const state = { data: null, opened: new Set(), edit };
let rows = [];
let editing = 0;
let checking = 0;

function groupOf(constraint) {
  const hasTarget = "target" in constraint && !constraint.follow;
  return constraint.group ?? (hasTarget || constraint.scope.last === 0 ? "local" : "global");
}

function describe() {
  revert.disabled = !state.data.edited;
  setText(
    note,
    state.data.edited
      ? "Changed, and not saved as a personality."
      : "Every change is heard from the next beat.",
  );
  for (const row of rows) row.describe();
}

function draw() {
  rows = [];
  const cards = Object.entries(GROUPS).map(([group, [heading, advice]]) => {
    const members = state.data.personality.constraint.filter((each) => groupOf(each) === group);
    const made = members.map((each) => constraintRow(each.name, state));
    rows.push(...made);
    const list = h(
      "ul",
      { class: "constraints" },
      made.map((row) => row.element),
    );
    return made.length > 0 && card(heading, h("p", { class: "hint" }, advice), list);
  });
  fill(groups, cards);
}

async function edit(ask) {
  editing += 1;
  try {
    state.data = await ask();
    describe();
  } catch (error) {
    draw();
    throw error;
  } finally {
    editing -= 1;
  }
}

// The rows are built again only for a change that was made somewhere else, so that a drag is never cut off.
const check = reporting(async () => {
  const before = state.data;
  const read = editing ? null : await get("personality");
  if (editing || state.data !== before) return checkSoon();
  const isSame = JSON.stringify(read.personality) === JSON.stringify(before?.personality);
  state.data = read;
  if (!isSame) draw();
  return describe();
});

function checkSoon() {
  clearTimeout(checking);
  checking = setTimeout(check, state.data ? QUIET_MS : 0);
}

async function saveAs(name, replace) {
  await edit(() => post("personality/save", { name, replace }));
  await readCatalogue();
  toast(`Saved as ${state.data.name}`);
}

function askName() {
  const name = h("input", { required: true, maxlength: 40, autocapitalize: "none", autofocus: true });
  const body = field("Name", name, "A song can then ask for it by this name.");
  openDialog("Save as a personality", body, submitButton("Save", "save", "primary"), () =>
    saveAs(name.value, false).catch((error) => {
      if (error.status !== 409) throw error;
      const text = `There is a personality called ${name.value} already. The old one will be kept in replaced/.`;
      confirmThen("Replace it?", text, "Replace", () => saveAs(name.value, true));
    }),
  );
}

export function drummerTab() {
  const list = whenChanged((names, chosen) => setChoices(chooser, [...new Set([...names, chosen])], chosen));
  const refresh = whenChanged(checkSoon);
  onLive((status) => {
    if (!status || !live.catalogue || !groups.offsetParent) return;
    list(live.catalogue.personalities, status.personality);
    refresh(status.personality, status.personality_version, status.loaded);
    if (state.data) describe();
  });
  const buttons = h("div", { class: "row" }, button("Save as…", askName, { kind: "primary" }), revert);
  const personality = card(
    "Personality",
    h("div", { class: "toolbar" }, field("Playing", chooser), buttons),
    note,
  );
  return {
    element: [
      h("div", { class: "column pinned" }, corpusMap()),
      h("div", { class: "column" }, personality, groups),
    ],
  };
}
