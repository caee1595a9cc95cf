// Letting a second phone in, and shutting every other one out.

import { get, keepKey, post, setKey } from "../lib/api.js";
import { h, svg } from "../lib/dom.js";
import { connect, disconnect, live } from "../lib/live.js";
import { confirmThen, openDialog, submitButton, toast } from "../lib/notices.js";
import { button, card, send } from "../lib/widgets.js";

const QUIET_MODULES = 4;

function qrCode({ caption, rows }) {
  const dark = (row, y) => [...row].map((module, x) => (module === "1" ? `M${x} ${y}h1v1h-1z` : "")).join("");
  const size = rows.length + 2 * QUIET_MODULES;
  const frame = {
    class: "qr",
    viewBox: `${-QUIET_MODULES} ${-QUIET_MODULES} ${size} ${size}`,
    role: "img",
    "aria-label": "QR code",
  };
  return h(
    "figure",
    {},
    svg("svg", frame, svg("path", { d: rows.map(dark).join("") })),
    h("figcaption", {}, caption),
  );
}

async function showCodes() {
  const { codes, addresses } = await get("access");
  const body = [
    h("div", { class: "codes" }, codes.map(qrCode)),
    addresses.map((address) => h("code", {}, address)),
  ];
  openDialog("Let another phone in", body, submitButton("Done", "done", "primary"), () => {});
}

async function changeKey() {
  disconnect();
  try {
    setKey((await post("access/new-key")).key);
    keepKey();
    toast("The key is changed. Only this browser has the new one");
  } finally {
    connect();
  }
}

export function access() {
  const warning = "Every other phone and laptop is shut out until it scans the new code.";
  const buttons = [
    button("Show the code", showCodes),
    "page-code" in live.tables.controls && button("Show it on the box", () => send("page-code")),
    button("Change the key", () => confirmThen("Change the key?", warning, "Change it", changeKey)),
  ];
  const advice = h(
    "p",
    { class: "hint" },
    "Whoever has the key can play and edit everything. Keep the code away from the audience.",
  );
  return card("The key", advice, h("div", { class: "row" }, buttons));
}
