import path from "node:path";
import { run } from "../../../scripts/support/programs";
import { installedExtension } from "./launch";

/** The command lines of the running processes that the installed extension started. */
export function ntsimProcesses() {
  const all =
    process.platform === "win32"
      ? run("powershell", ["-NoProfile", "-Command", "(Get-CimInstance Win32_Process).CommandLine"])
      : run("ps", ["-A", "-ww", "-o", "args"]);
  const bundles = path.join(installedExtension(), "dist").toLowerCase();
  return all.split(/\r?\n/).filter((line) => line.toLowerCase().includes(bundles));
}
