import { parentPort } from "node:worker_threads";
import type { Limits } from "../kernel/options";
import type { ScenarioResult } from "../report/result";
import { ScenarioFile } from "../run/scenario-file";
import { exploreScenario, type Progress, type TaskSettings } from "./explore-task";

export interface WorkerTask extends TaskSettings {
  readonly path: string;
  /** The files as the main thread read them, so that every thread explores the same code. */
  readonly sources: Map<string, string>;
  readonly limits: Limits;
  readonly index: number;
}

export type ToWorker = WorkerTask | "cancel";
export type FromWorker = { readonly progress: Progress } | { readonly result: ScenarioResult };

const files = new Map<string, ScenarioFile>();
let cancelled = false;

function send(message: FromWorker): void {
  parentPort?.postMessage(message);
}

async function work(task: WorkerTask): Promise<void> {
  const file = files.get(task.path) ?? new ScenarioFile(task.path, "explore", task.limits, task.sources);
  files.set(task.path, file);
  cancelled = false;
  const control = {
    isCancelled: () => cancelled,
    cancel: () => void (cancelled = true),
    report: (progress: Progress) => send({ progress }),
  };
  send({ result: await exploreScenario(file.scenarios[task.index], task, control) });
}

parentPort?.on("message", (message: ToWorker) => {
  if (message === "cancel") cancelled = true;
  else void work(message);
});
