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
