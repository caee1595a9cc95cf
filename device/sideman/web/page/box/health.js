// The sound card and how hard the box is working, and the doctor's findings.

import { follow, post } from "../lib/api.js";
import { counted, fill, h, percent, setText, title, whenChanged } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import { sentence, toast } from "../lib/notices.js";
import { button, card, facts } from "../lib/widgets.js";

const VERDICTS = { MEND: "Mend", note: "Note", ok: "OK" };

export function sound() {
  const body = h("div");
  const draw = whenChanged((rows) => fill(body, facts(rows)));
  onLive((status) => {
    if (!body.offsetParent) return;
    if (!status) return draw([["Card", "unknown, since the drummer is not running"]]);
    const loaded =
      live.catalogue &&
      `${counted(live.catalogue.bars, "bar")} in ${counted(live.catalogue.styles.length, "style")}`;
    return draw([
      ["Card", status.audio || "none"],
      ["Audio input", status.capture],
      ["Dropouts", String(status.underruns)],
      ["Load", percent(status.load)],
      ["Priority", status.realtime ? "real-time" : "ordinary"],
      ["Kit", status.kit],
      ["Loaded", loaded],
    ]);
  });
  const reload = () =>
    post("reload").then(() => toast("The drummer reads its files again when it next stops"));
  return card("Sound", body, h("div", { class: "row" }, button("Reload the files", reload)));
}

function finding({ verdict, topic, seen, remedy }) {
  const words = h(
    "p",
    {},
    h("strong", {}, `${title(topic)}: `),
    seen,
    remedy && h("small", {}, sentence(remedy.replaceAll("`", ""))),
  );
  return h("li", {}, h("span", { class: `badge ${verdict.toLowerCase()}` }, VERDICTS[verdict]), words);
}

export function doctor() {
  const news = h("p", { class: "hint", role: "status" }, "It makes no sound, and is safe during a song.");
  const list = h("ul", { class: "findings" });
  const run = button("Check the box", async () => {
    run.disabled = true;
    try {
      const findings = await follow(await post("doctor"), (text) => setText(news, `${text}…`));
      const ranked = Object.keys(VERDICTS).flatMap((verdict) =>
        findings.filter((each) => each.verdict === verdict),
      );
      const faults = findings.filter((each) => each.verdict === "MEND").length;
      fill(list, ranked.map(finding));
      setText(news, faults ? `${faults} to mend.` : "Nothing to mend.");
    } finally {
      run.disabled = false;
    }
  });
  return card("Doctor", h("div", { class: "row" }, run), news, list);
}
