// Lists what breaks WCAG AA in the part of the page that is in view: targets, labels, contrast and overflow.
() => {
  const root = document.querySelector("dialog[open]") ?? document.body;
  const isShown = (element) => element.checkVisibility() && element.getBoundingClientRect().width > 1;
  const describe = (element) => element.outerHTML.slice(0, 120);
  const faults = [];

  for (const control of [
    ...root.querySelectorAll("button, input, select, textarea, nav a, [tabindex]"),
  ].filter(isShown)) {
    const { width, height } = control.getBoundingClientRect();
    const isField = control.matches("input, select, textarea");
    const label =
      control.getAttribute("aria-label") ?? (isField ? control.labels[0]?.textContent : control.textContent);
    if (Math.min(width, height) < 23.9) faults.push(`too small: ${describe(control)}`);
    if (!label?.trim()) faults.push(`no label: ${describe(control)}`);
  }

  const channels = (text) => text.match(/[\d.]+/g).map(Number);
  const linear = (level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4);
  const luminance = (colour) =>
    [0.2126, 0.7152, 0.0722].reduce((sum, share, at) => sum + share * linear(colour[at] / 255), 0);
  const groundOf = (element) => {
    const { backgroundColor, backgroundImage } = getComputedStyle(element);
    const colour = channels(backgroundImage.match(/rgb\([^)]*\)/)?.[0] ?? backgroundColor);
    return colour[3] === 0 ? groundOf(element.parentElement) : colour;
  };
  for (const element of [...root.querySelectorAll(":not(svg *, :disabled, option)")].filter(isShown)) {
    if (![...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
      continue;
    const levels = [channels(getComputedStyle(element).color), groundOf(element)].map(luminance);
    if ((Math.max(...levels) + 0.05) / (Math.min(...levels) + 0.05) < 4.5)
      faults.push(`faint: ${describe(element)}`);
  }

  if (document.documentElement.scrollWidth > document.documentElement.clientWidth)
    faults.push("wider than the screen");
  return faults;
};
