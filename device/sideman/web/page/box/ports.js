// The MIDI ports with what each has sent, and tying a pedal, knob or key to a control.

import { counted, fill, h, setText, title, whenChanged } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import { sentence } from "../lib/notices.js";
import { button, card, facts, field, select, send } from "../lib/widgets.js";

function tallies(list) {
  const line = (each) =>
    h(
      "li",
      {},
      `${each.message} on channel ${each.channel}: ${each.control}, ${counted(each.times, "time")}`,
    );
  return list.length > 0 && h("ul", { class: "bare" }, list.map(line));
}

function port(input) {
  const notes = Object.entries(input.notes_by_channel).map(
    ([channel, count]) => `${count} on channel ${channel}`,
  );
  const rows = [
    ["Sends", input.sends.join(", ") || "nothing yet"],
    ["Notes", notes.join(", ")],
    ["Obeyed", tallies(input.obeyed)],
    ["Passed over", tallies(input.passed_over)],
  ];
  const head = h("h3", {}, h("span", {}, input.name), h("span", { class: "badge" }, input.role));
  return h(
    "li",
    {},
    head,
    facts(rows),
    input.advice && h("p", { class: "hint" }, sentence(input.advice.replaceAll("`", ""))),
  );
}

export function ports() {
  const body = h("div", { class: "column" });
  const draw = whenChanged((inputs, outputs) => {
    const none = h(
      "p",
      { class: "hint" },
      "No keyboard is plugged in. Plug one into any USB socket, and it appears here.",
    );
    fill(
      body,
      inputs.length ? h("ul", { class: "items" }, inputs.map(port)) : none,
      facts([["Out to", outputs.join(", ")]]),
    );
  });
  onLive((status) => body.offsetParent && draw(status?.midi_ports ?? [], status?.midi_outputs ?? []));
  return card("MIDI ports", body);
}

export function learning() {
  const names = Object.keys(live.tables.controls)
    .filter((name) => name !== "learn")
    .sort();
  const control = select(
    names.map((name) => [name, title(name)]),
    "fill",
  );
  const news = h("p", { class: "hint", role: "status" });
  const learnt = h("div");
  const draw = whenChanged((bindings) =>
    fill(learnt, facts(Object.entries(bindings).map(([name, source]) => [title(name), source]))),
  );
  const cancel = button("Cancel", () => send("learn", "off"), { hidden: true });
  const forget = button("Forget", () => send("learn", `${control.value} none`));
  onLive((status) => {
    const waiting = status?.learning && `Now move the pedal, knob or key for ${status.learning}.`;
    setText(news, waiting || "Choose a control, press Learn, and then move a pedal, knob or key.");
    news.classList.toggle("waiting", Boolean(waiting));
    cancel.hidden = !waiting;
    draw(status?.learned ?? {});
  });
  const learn = button("Learn", () => send("learn", control.value), { kind: "primary" });
  return card(
    "Learn a control",
    h("div", { class: "toolbar" }, field("Control", control), learn),
    h("div", { class: "row" }, forget, cancel),
    news,
    learnt,
  );
}
