import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { run } from "../support/programs";
import { installCodeServer } from "./install-code-server";
import { profileArguments } from "./profile";

export interface CodeServer {
  /** Such as `http://127.0.0.1:41234`. */
  readonly origin: string;
  stop(): Promise<void>;
}

export interface CodeServerOptions {
  /** The folder for settings and installed extensions. */
  readonly profile: string;
  readonly vsix: string;
  /** Null lets any local user in, which is for tests only. */
  readonly password: string | null;
}

/** Starts VS Code for a browser, on a free loopback port, with the extension installed. */
export async function startCodeServer({ profile, vsix, password }: CodeServerOptions): Promise<CodeServer> {
  const config = path.join(profile, "config.yaml");
  mkdirSync(profile, { recursive: true });
  writeFileSync(config, `auth: ${password === null ? "none" : "password"}\n`);

  const common = [installCodeServer(), "--config", config, ...profileArguments(profile)];
  const env = serverEnvironment(profile, password);
  run(process.execPath, [...common, "--install-extension", vsix, "--force"], { env });

  const quiet = ["--disable-telemetry", "--disable-update-check", "--disable-getting-started-override"];
  const server = spawn(process.execPath, [...common, ...quiet, "--disable-proxy", "--bind-addr", "127.0.0.1:0"], {
    env,
    // A process group of its own, so that stopping it reaches the extension hosts too.
    detached: process.platform !== "win32",
  });
  const exited = once(server, "exit");

  let log = "";
  const origin = await new Promise<string>((resolve, reject) => {
    const read = (chunk: Buffer): void => {
      log = (log + chunk).slice(-10_000);
      const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(log);
      if (address) resolve(address[1]);
    };
    server.stdout.on("data", read);
    server.stderr.on("data", read);
    exited.then(() => reject(new Error(`code-server did not start:\n${log}`)), reject);
  });

  function kill(): void {
    if (server.exitCode !== null || server.signalCode !== null) return;
    if (process.platform === "win32") run("taskkill", ["/pid", String(server.pid), "/t", "/f"]);
    else process.kill(-server.pid!, "SIGTERM");
  }
  // An interrupted test run exits without its teardown.
  process.once("exit", kill);

  async function stop(): Promise<void> {
    kill();
    await exited;
  }
  return { origin, stop };
}

function serverEnvironment(profile: string, password: string | null): NodeJS.ProcessEnv {
  return {
    ...process.env,
    PASSWORD: password ?? undefined,
    EXTENSIONS_GALLERY: "{}",
    XDG_DATA_HOME: profile,
    // Inherited, these would change the address or the password, or hand the request to another VS Code.
    PORT: undefined,
    CODE_SERVER_HOST: undefined,
    HASHED_PASSWORD: undefined,
    VSCODE_IPC_HOOK_CLI: undefined,
  };
}

/** A path as the browser's VS Code writes it: with a leading slash, on Windows too. */
export function remotePath(file: string): string {
  return file.replaceAll(path.sep, "/").replace(/^(?!\/)/, "/");
}

export function folderAddress(origin: string, folder: string): string {
  return `${origin}/?folder=${encodeURIComponent(remotePath(folder)).replaceAll("%2F", "/")}`;
}
