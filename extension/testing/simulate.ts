import { spawn } from "node:child_process";
import path from "node:path";
import { createInterface } from "node:readline";
import type * as vscode from "vscode";
import type { ScenarioResult } from "../../adapter/report/result";
import { ntsimCommandLine } from "../program";

export type Mode = "run" | "explore";

export interface Progress {
  readonly scenario: string;
  readonly schedules: number;
  readonly seconds: number;
}

interface Simulation {
  readonly mode: Mode;
  readonly file: string;
  /** Absent for every scenario of the file. */
  readonly scenario?: string;
  readonly maxSeconds: number;
  readonly token: vscode.CancellationToken;
  readonly onProgress: (progress: Progress) => void;
}

interface Outcome {
  /** Their paths are relative to the folder of the file that was run. */
  readonly scenarios: ScenarioResult[];
  /** What the program wrote to stderr, progress aside. It explains an empty list of scenarios. */
  readonly errorText: string;
}

/** Runs the command line in a process of its own: users' code never runs in the extension host. */
export function simulate(context: vscode.ExtensionContext, simulation: Simulation): Promise<Outcome> {
  const { command, args, env } = ntsimCommandLine(context, argumentsFor(simulation));
  const child = spawn(command, args, {
    cwd: path.dirname(simulation.file),
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
    windowsHide: true,
  });
  const cancellation = simulation.token.onCancellationRequested(() => child.kill());

  let printed = "";
  const errors: string[] = [];
  child.stdout.setEncoding("utf8").on("data", (chunk: string) => (printed += chunk));
  createInterface({ input: child.stderr }).on("line", (line) => {
    const progress = parse<Progress>(line);
    if (progress?.schedules !== undefined) simulation.onProgress(progress);
    else errors.push(line);
  });
  child.on("error", (error) => errors.push(error.message));

  return new Promise((resolve) => {
    child.on("close", (code, signal) => {
      cancellation.dispose();
      resolve({
        scenarios: parse<Pick<Outcome, "scenarios">>(printed)?.scenarios ?? [],
        errorText: errors.join("\n").trim() || `ntsim ended with ${signal ?? `exit code ${code}`} and no result.`,
      });
    });
  });
}

function argumentsFor({ mode, file, scenario, maxSeconds }: Simulation): string[] {
  return [
    mode,
    `./${path.basename(file)}`,
    "--json",
    ...(scenario === undefined ? [] : [`--scenario=${scenario}`]),
    ...(mode === "explore" ? ["--progress=json", `--max-seconds=${maxSeconds}`] : []),
  ];
}

function parse<T>(json: string): T | undefined {
  try {
    return JSON.parse(json) as T;
  } catch {
    return undefined;
  }
}
