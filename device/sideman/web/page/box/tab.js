// The Box tab: what is plugged in, how it is doing, and files in and out.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { access } from "./access.js";
import { downloads } from "./downloads.js";
import { foundInRecordings } from "./found.js";
import { doctor, sound } from "./health.js";
import { learning, ports } from "./ports.js";
import { uploads } from "./uploads.js";

export function boxTab() {
  const found = foundInRecordings();
  const incoming = uploads(found.load);
  const outgoing = downloads();
  const element = [
    h("div", { class: "column" }, ports(), learning()),
    h("div", { class: "column" }, sound(), doctor()),
    incoming.element,
    found.element,
    outgoing.element,
    access(),
  ];
  incoming.element.classList.add("wide");

  async function enter() {
    const files = await get("files");
    outgoing.show(files.gigs);
    incoming.resume(files.task);
    await found.load();
  }
  return { element, enter };
}
