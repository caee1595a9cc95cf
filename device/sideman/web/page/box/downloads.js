// Downloads: a kept gig as MIDI or WAV, and a backup of everything.

import { follow, post } from "../lib/api.js";
import { fill, h, setText } from "../lib/dom.js";
import { button, card, field, saveAs, select, setChoices } from "../lib/widgets.js";

function gigLabel({ name, bytes }) {
  const parts = name.match(/^0*(\d+)-(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)\.gig$/);
  const label = parts ? `Gig ${parts[1]}, ${parts[2]} ${parts[3]}:${parts[4]}` : name;
  return `${label} (${Math.ceil(bytes / 1000)} kB)`;
}

export function downloads() {
  const gig = select([], "");
  const news = h("p", { class: "hint", role: "status" });

  const render = (ending) => async () => {
    try {
      const task = await post("gigs/render", { gig: gig.value, ending });
      const { address } = await follow(task, (text) => setText(news, `${text}…`));
      saveAs(address, "");
      fill(news, "It is ready. ", h("a", { href: address, download: "" }, "Download it again"));
    } catch (error) {
      fill(news);
      throw error;
    }
  };

  const buttons = [
    button("Drums as MIDI", render(".mid"), { symbol: "download" }),
    button("All as WAV", render(".wav"), { symbol: "download" }),
  ];
  const backUp = async () => saveAs((await post("backup")).address, "");
  const element = card(
    "Downloads",
    field("A kept gig", gig),
    h("div", { class: "row" }, buttons),
    news,
    h("h3", {}, "Backup"),
    h(
      "p",
      { class: "hint" },
      "Your settings, songs, grooves, kits, corpora and gigs in one file. A stick restores it.",
    ),
    h("div", { class: "row" }, button("Download a backup", backUp, { symbol: "download" })),
  );

  function show(gigs) {
    const choices = gigs.map((each) => [each.name, gigLabel(each)]);
    setChoices(gig, gigs.length ? choices : [["", "None yet"]], gigs[0]?.name ?? "");
    for (const each of buttons) each.disabled = !gigs.length;
  }
  return { element, show };
}
