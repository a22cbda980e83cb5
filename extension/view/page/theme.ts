const COLOURS = [
  "text",
  "faint",
  "paper",
  "rule",
  "accent",
  "running",
  "ready",
  "waiting",
  "lock",
  "irql",
  "apc",
] as const;

export type Theme = Record<(typeof COLOURS)[number] | "font", string>;

/** A canvas cannot use CSS variables, so it gets their values. */
export function readTheme(): Theme {
  const style = getComputedStyle(document.body);
  const colours = COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]);
  return { ...Object.fromEntries(colours), font: style.fontFamily };
}

export function onThemeChange(listener: () => void): void {
  const observer = new MutationObserver(listener);
  observer.observe(document.documentElement, { attributeFilter: ["style"] });
  observer.observe(document.body, { attributeFilter: ["class"] });
}
