// Brief messages, and dialogs.

import { fill, h, newId } from "./dom.js";
import { icon } from "./icons.js";

const TOAST_MS = 3500;
const ERROR_MS = 8000;

const toastArea = h("div", { class: "toasts", role: "status" });
let toastTimer = 0;

export function sentence(text) {
  const startsWithName = /^\S*[./]\S*[:,]/.test(text);
  const start = startsWithName ? text[0] : text.charAt(0).toUpperCase();
  return start + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}

export function mountToasts() {
  const above = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  if (toastArea.parentNode !== above) above.append(toastArea);
}

export function toast(text, isError = false) {
  mountToasts();
  fill(toastArea, h("p", { class: isError ? "toast error" : "toast" }, sentence(text)));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(toastArea), isError ? ERROR_MS : TOAST_MS);
}

// Wraps a handler, so that a refusal is shown and not lost.
export function reporting(action) {
  return async (...values) => {
    try {
      return await action(...values);
    } catch (error) {
      toast(error.message, true);
      return undefined;
    }
  };
}

// `onSubmit` closes the dialog by returning, and keeps it open by throwing.
export function openDialog(heading, body, buttons, onSubmit) {
  const id = newId();
  const mistake = h("p", { class: "mistake", role: "alert" });
  let isBusy = false;
  const setBusy = (busy) => {
    isBusy = busy;
    for (const each of dialog.querySelectorAll("[type=submit]")) each.setAttribute("aria-disabled", busy);
  };
  const submit = async (event) => {
    event.preventDefault();
    if (isBusy) return;
    setBusy(true);
    try {
      if ((await onSubmit(event.submitter?.value)) !== "stay") dialog.close();
      fill(mistake);
    } catch (error) {
      fill(mistake, sentence(error.message));
    }
    setBusy(false);
  };
  const close = h("button", { type: "button", class: "plain", "aria-label": "Close" }, icon("close"));
  const dialog = h(
    "dialog",
    { "aria-labelledby": id },
    h(
      "form",
      { onsubmit: submit },
      h("header", {}, h("h2", { id }, heading), close),
      h("div", { class: "dialog-body" }, body),
      h("footer", {}, mistake, h("div", { class: "dialog-buttons" }, buttons)),
    ),
  );
  close.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    dialog.remove();
    mountToasts();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

// The first one in a dialog is the one that Enter presses.
export function submitButton(label, value, kind = "") {
  return h("button", { type: "submit", value, class: kind }, label);
}

export function confirmThen(heading, text, label, action) {
  openDialog(heading, h("p", {}, text), submitButton(label, "yes", "danger"), action);
}
