import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";

/** Keeps a VS Code's settings and extensions in one folder, apart from the user's own. */
export function profileArguments(profile: string): string[] {
  return ["--user-data-dir", path.join(profile, "data"), "--extensions-dir", path.join(profile, "extensions")];
}

export function writeSettings(profile: string, settings: Record<string, unknown>): void {
  const folder = path.join(profile, "data", "User");
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, "settings.json"), JSON.stringify(settings, null, 2));
}
