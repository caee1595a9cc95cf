// Gets the key accepted, builds the five tabs, and shows the one that the address names.

import { boxTab } from "./box/tab.js";
import { drummerTab } from "./drummer/tab.js";
import { groovesTab } from "./grooves/tab.js";
import { get, getKey, keepKey, pause, setKey, whenLockedOut } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { icon } from "./lib/icons.js";
import { connect, disconnect, live, tell } from "./lib/live.js";
import { mountToasts, reporting, sentence } from "./lib/notices.js";
import { field } from "./lib/widgets.js";
import { alerts, strip } from "./play/strip.js";
import { playTab } from "./play/tab.js";
import { setlistTab } from "./setlist/tab.js";

const TABS = [
  { id: "play", label: "Play", symbol: "play", make: playTab },
  { id: "setlist", label: "Set list", symbol: "list", make: setlistTab },
  { id: "grooves", label: "Grooves", symbol: "grid", make: groovesTab },
  { id: "drummer", label: "Drummer", symbol: "drum", make: drummerTab },
  { id: "box", label: "Box", symbol: "box", make: boxTab },
];

const main = h("main");
const shell = h("div", { class: "shell", hidden: true });
const door = h("main", { class: "door", hidden: true });
let current = null;

const brand = (tag) => h(tag, { class: "brand" }, h("img", { src: "/icon.svg", alt: "" }), "Sideman");

function buildShell() {
  for (const tab of TABS) tab.link = h("a", { href: `#${tab.id}` }, icon(tab.symbol), tab.label);
  const nav = h(
    "nav",
    { "aria-label": "Tabs" },
    brand("p"),
    TABS.map((tab) => tab.link),
  );
  fill(main, strip(), alerts());
  fill(shell, nav, main);
  addEventListener("hashchange", showTab);
}

// A tab is built when it is first opened, and then kept, so that unsaved work survives a look at another.
function showTab() {
  const tab = TABS.find((each) => `#${each.id}` === location.hash) ?? TABS[0];
  if (!tab.view) {
    tab.view = tab.make();
    const heading = h("h1", { class: "unseen" }, tab.label);
    tab.panel = h("div", { class: `tab ${tab.id}-tab` }, heading, tab.view.element);
    main.append(tab.panel);
  }
  if (current !== tab) current?.view.leave?.();
  current = tab;
  for (const each of TABS) {
    if (each.panel) each.panel.hidden = each !== tab;
    each.link.setAttribute("aria-current", each === tab ? "page" : "false");
  }
  shell.dataset.tab = tab.id;
  document.title = `${tab.label} · Sideman`;
  scrollTo(0, 0);
  if (tab.view.enter) reporting(tab.view.enter)();
  tell();
}

function askForKey() {
  if (!door.hidden && door.querySelector("form")) return;
  disconnect();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const input = h("input", {
    required: true,
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
  });
  const mistake = h(
    "p",
    { class: "mistake", role: "alert" },
    getKey() && "The key in this browser is not the box's key.",
  );
  const submit = (event) => {
    event.preventDefault();
    setKey(input.value.split("key=").at(-1).split("#")[0].trim());
    enter().catch((error) =>
      fill(mistake, error.status === 401 ? "That is not the key." : sentence(error.message)),
    );
  };
  const advice =
    "Hold STYLE on the box and scan the code on its display. Or type the key that sideman web printed.";
  const open = h("button", { type: "submit", class: "primary" }, "Open");
  fill(
    door,
    brand("h1"),
    h("form", { class: "card", onsubmit: submit }, h("p", {}, advice), field("Key", input), mistake, open),
  );
  shell.hidden = true;
  door.hidden = false;
}

async function enter() {
  live.tables = await get("tables");
  keepKey();
  if (!current) buildShell();
  door.hidden = true;
  shell.hidden = false;
  showTab();
  connect();
}

// Browsers allow this only at 127.0.0.1, and only while the page is in view.
function keepAwake() {
  if (!document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

async function start() {
  document.body.append(shell, door);
  mountToasts();
  whenLockedOut(askForKey);
  document.addEventListener("visibilitychange", keepAwake);
  keepAwake();
  if (!getKey()) return askForKey();
  for (;;) {
    try {
      return await enter();
    } catch (error) {
      if (error.status === 401) return undefined;
      fill(door, brand("h1"), h("p", { role: "status" }, "Looking for the box…"));
      door.hidden = false;
      await pause(1000);
    }
  }
}

start();
