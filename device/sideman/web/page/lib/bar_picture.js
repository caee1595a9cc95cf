// Draws one bar's strokes: cymbals on top, then snare, toms and kick, each the larger the harder it is struck.

import { clamp, fill, svg } from "./dom.js";
import { live } from "./live.js";

const LANES = ["cymbal", "snare", "tom", "kick"];

export function familyOf(drumName) {
  if (drumName === "kick") return "kick";
  if (/^tom/.test(drumName)) return "tom";
  return /snare|rimshot|stick|clap/.test(drumName) ? "snare" : "cymbal";
}

export function barPicture(label) {
  const element = svg("svg", { class: "bar-picture", role: "img", "aria-label": label });
  const across = (share) => `${(share * 100).toFixed(2)}%`;

  // `bar.strokes` has each stroke's position in beats, its drum and its velocity.
  function show(bar, soundingBeat = 0) {
    const beats = bar?.beats ?? 4;
    const columns = Array.from({ length: beats }, (_, beat) => {
      const kind = beat + 1 === soundingBeat ? "column now" : "column";
      const place = { x: across((beat + 0.02) / beats), width: across(0.96 / beats) };
      return svg("rect", { class: kind, ...place, height: "100%", rx: 7 });
    });
    const strokes = (bar?.strokes ?? []).map(([position, drum, velocity]) => {
      const family = familyOf(live.tables.drums[drum] ?? drum);
      const cx = across(clamp((position + 0.14) / beats, 0.01, 0.99));
      const cy = across(0.17 + 0.22 * LANES.indexOf(family));
      return svg("circle", { class: family, cx, cy, r: (1.5 + velocity / 28).toFixed(1) });
    });
    fill(element, columns, strokes);
  }
  return { element, show };
}
