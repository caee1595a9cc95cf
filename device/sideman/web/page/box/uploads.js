// Sends music and kits to the box, which imports them as it would from a stick.

import { follow, post, upload } from "../lib/api.js";
import { fill, h, setText } from "../lib/dom.js";
import { openDialog, reporting, sentence, submitButton } from "../lib/notices.js";
import { card, field, filePicker } from "../lib/widgets.js";

const MOST_BYTES = 2 ** 30;
const WHOLE_KIT = /\.(h2drumkit|sf2|zip|tgz|tar(\.\w+)?)$/i;

export function uploads(onImported) {
  const progress = h("progress", { hidden: true, "aria-label": "Upload" });
  const news = h("p", { class: "hint", role: "status" });
  const report = h("ul", { class: "bare report" });

  async function showing(work) {
    progress.hidden = false;
    pickers.inert = true;
    fill(report);
    try {
      const { headline, lines, problems } = await work();
      setText(news, sentence(headline));
      fill(
        report,
        problems.map((line) => h("li", { class: "mistake" }, `Skipped ${line}`)),
        lines.map((line) => h("li", {}, line)),
      );
      await onImported();
    } catch (error) {
      fill(news, h("span", { class: "mistake" }, `Nothing was imported: ${error.message}.`));
    }
    progress.hidden = true;
    pickers.inert = false;
  }

  function importing(task) {
    progress.removeAttribute("value");
    return follow(task, (text) => setText(news, `${text}…`));
  }

  // `folder` goes before each file's name. Hidden files, such as .DS_Store, stay behind.
  async function sendAll(chosen, folder) {
    const placeOf = (file) => folder + (file.webkitRelativePath || file.name);
    const files = chosen.filter((file) => !/(^|\/)\./.test(placeOf(file)));
    const totalBytes = files.reduce((sum, file) => sum + file.size, 0);
    if (totalBytes > MOST_BYTES) throw new Error("one upload may be at most 1 GiB");
    const { upload: name } = await post("uploads");
    let sentBytes = 0;
    for (const [at, file] of files.entries()) {
      setText(news, `Sending ${file.name} (${at + 1} of ${files.length})…`);
      const onSent = (bytes) => (progress.value = (sentBytes + bytes) / totalBytes || 0);
      await upload(`uploads/${name}?name=${encodeURIComponent(placeOf(file))}`, file, onSent);
      sentBytes += file.size;
    }
    return importing(await post(`uploads/${name}/import`));
  }

  const sendTo = (folder) => (files) => showing(() => sendAll(files, folder));

  function sendKit(files) {
    if (files.every((file) => WHOLE_KIT.test(file.name))) return sendTo("kits/")(files);
    const name = h("input", { required: true, maxlength: 60, autofocus: true });
    const body = field("The kit's name", name, "Each sound's file name must say its drum, such as kick.wav.");
    return openDialog("Upload a kit", body, submitButton("Upload", "upload", "primary"), () => {
      sendTo(`kits/${name.value.trim()}/`)(files);
    });
  }

  const pickers = h(
    "div",
    { class: "row" },
    filePicker("Music", { multiple: true }, sendTo("")),
    filePicker("A kit", { multiple: true }, sendKit),
    filePicker("A rehearsal", { multiple: true }, sendTo("rehearsals/")),
    filePicker("A folder", { webkitdirectory: true }, sendTo("")),
  );
  const advice =
    "Recordings with drum breaks, drum MIDI and kits. The drummer takes them up when it next stops.";
  const element = card(
    "Add music and kits",
    h("p", { class: "hint" }, advice),
    pickers,
    progress,
    news,
    report,
  );
  element.addEventListener("dragover", (event) => event.preventDefault());
  element.addEventListener("drop", (event) => {
    event.preventDefault();
    if (progress.hidden) reporting(sendTo(""))([...event.dataTransfer.files]);
  });

  // An import goes on when the page is closed, and is shown again when it is opened.
  const resume = (task) => task?.kind === "import" && progress.hidden && showing(() => importing(task));
  return { element, resume };
}
