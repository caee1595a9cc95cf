// The present song's rehearsal: how far along it the drummer is, keeping one, and switching it off.

import { h, setText } from "../lib/dom.js";
import { live, onLive } from "../lib/live.js";
import { toast } from "../lib/notices.js";
import { button, card, send } from "../lib/widgets.js";

function describe(status) {
  const bars = status.rehearsal_bars;
  const states = {
    off: "This song has a rehearsal, and it is switched off.",
    ready: `This song has a rehearsal of ${bars} bars, and the drummer will follow it.`,
    following: `Following the rehearsal: bar ${status.rehearsal_bar} of ${bars}.`,
    lost: "You have left the rehearsal, so the drummer is playing by ear until it finds the place.",
  };
  return (
    states[status.rehearsal] ??
    "Play the song through once and keep it. Next time the drummer knows what is coming."
  );
}

export function rehearsal() {
  if (!("keep-rehearsal" in live.tables.controls)) return null;
  const text = h("p", { class: "hint" });
  const progress = h("progress", { "aria-label": "Place in the rehearsal" });
  const keep = button("Keep as the rehearsal", () => send("keep-rehearsal"));
  const follow = button("Follow it", () => send("rehearsal", live.status.rehearsal === "off" ? "on" : "off"));
  let kept = null;
  onLive((status) => {
    keep.disabled = !status;
    follow.hidden = !status?.rehearsal;
    progress.hidden = status?.rehearsal !== "following";
    if (!status) return;
    setText(text, describe(status));
    follow.setAttribute("aria-pressed", status.rehearsal !== "off");
    progress.value = status.rehearsal_bar / status.rehearsal_bars || 0;
    if (kept !== null && status.rehearsals_kept > kept) toast("Kept as this song's rehearsal");
    kept = status.rehearsals_kept;
  });
  return card("Rehearsal", text, progress, h("div", { class: "row" }, keep, follow));
}
