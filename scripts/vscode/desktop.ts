import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import { findOnPath } from "../support/programs";

/** The executable of the installed desktop VS Code, if there is one and a screen to show it on. */
export function findDesktopVSCode(): string | undefined {
  const { platform, env } = process;
  if (platform === "linux" && !env.DISPLAY && !env.WAYLAND_DISPLAY) return undefined;
  // `code` is a shell script in the bin folder of the installation.
  const launcher = findOnPath(platform === "win32" ? "code.cmd" : "code");
  const bin = launcher
    ? path.dirname(realpathSync(launcher))
    : "/Applications/Visual Studio Code.app/Contents/Resources/app/bin";
  return ["../Code.exe", "../code", "../../../MacOS/Code", "../../../MacOS/Electron"]
    .map((executable) => path.join(bin, executable))
    .find((file) => existsSync(file));
}

/** VS Code's terminal may set this variable, which would start the executable as plain Node. */
export function desktopEnvironment(): Record<string, string> {
  const entries = Object.entries(process.env).filter(([name]) => name !== "ELECTRON_RUN_AS_NODE");
  return Object.fromEntries(entries) as Record<string, string>;
}
