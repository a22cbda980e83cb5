// Names and messages come from users' code, and VS Code finds markup in places that look like plain text.

const zeroWidthSpace = "\u200b";

/** For notifications, which would turn `[text](command:...)` into a link. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", `]${zeroWidthSpace}(`);
}

/** For labels, which would turn `$(name)` into an icon. */
export function withoutIcons(text: string): string {
  return text.replaceAll("$(", () => `$${zeroWidthSpace}(`);
}

/** For test output and messages, which would obey terminal escapes. */
export function withoutControls(text: string): string {
  return text
    .replaceAll("\r\n", "\n")
    .replace(/(?![\n\t])\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}
