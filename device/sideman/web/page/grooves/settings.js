// A groove's own settings: its name, style, tempo, beats, swing and dynamics.

import { h } from "../lib/dom.js";
import { button, field, select } from "../lib/widgets.js";
import { setBeats } from "./marks.js";

export function grooveSettings(grid, dynamics, onChange) {
  function input(label, key, attributes) {
    const element = h("input", { value: grid[key], required: true, ...attributes });
    element.addEventListener("change", () => {
      if (!element.reportValidity()) return;
      const value = attributes.type === "number" ? Number(element.value) : element.value.trim();
      if (key === "beats") setBeats(grid, value);
      else grid[key] = value;
      onChange(key);
    });
    return field(label, element);
  }

  function dynamic(level) {
    const flip = () => {
      const chosen = dynamics.filter((each) => (each === level) !== grid.dynamics.includes(each));
      if (!chosen.length) return;
      grid.dynamics = chosen;
      element.setAttribute("aria-pressed", chosen.includes(level));
      onChange("dynamics");
    };
    const element = button(level, flip, { "aria-pressed": String(grid.dynamics.includes(level)) });
    return element;
  }

  const role = select(["groove", "fill"], grid.role, (chosen) => {
    grid.role = chosen;
    onChange("role");
  });
  const words = { maxlength: 60, pattern: "[^#]*", title: "Any text without #" };
  return [
    h(
      "div",
      { class: "fields" },
      input("Name", "name", words),
      field("Use", role),
      input("Style", "style", words),
      input("Tempo", "tempo", { type: "number", min: 20, max: 600, step: "any" }),
      input("Beats", "beats", { type: "number", min: 1, max: 16 }),
      input("Swing", "swing", { type: "number", min: 0, max: 1, step: "any" }),
    ),
    h("p", { class: "hint" }, "The levels at which the drummer may play it:"),
    h("div", { class: "segmented dynamics", role: "group", "aria-label": "Dynamics" }, dynamics.map(dynamic)),
  ];
}
