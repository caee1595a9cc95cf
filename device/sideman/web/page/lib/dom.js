// Builds elements. Text always becomes a text node, so a name from a file or a port can never be markup.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

export function newId() {
  lastId += 1;
  return `id${lastId}`;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) {
      element.addEventListener(name.slice(2), value);
    } else if (value !== false && value !== null && value !== undefined) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  return fill(element, children);
}

export function h(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS(SVG, tag), attributes, children);
}

// Replace an element's children. Lists are flattened, and false, null and undefined are left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function setLevel(element, level) {
  element.style.setProperty("--level", clamp(level, 0, 1));
}

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

// "left-hand" and "left_hand" both read "Left hand".
export function title(name) {
  const words = String(name).replace(/[-_]/g, " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function percent(value) {
  return `${Math.round(value * 100)}%`;
}

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

// Returns a function that calls `draw` only when its arguments differ from the last time.
export function whenChanged(draw) {
  let last;
  return (...values) => {
    const text = JSON.stringify(values);
    if (text === last) return;
    last = text;
    draw(...values);
  };
}
