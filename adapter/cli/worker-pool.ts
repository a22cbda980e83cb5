import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { unfinishedResult } from "../report/explored";
import type { ScenarioResult } from "../report/result";
import type { Scenario } from "../run/scenario-file";
import { CANCELLATION, type Progress } from "./explore-task";
import type { FromWorker, ToWorker } from "./worker";

/** A search is given helpers only once it has turned out to be long. */
const SECONDS_BEFORE_HELP = 1;
const SECONDS_TO_ANSWER = 2;
/** With what Node sets aside, this is the main thread's stack, so that recursion ends alike in both. */
const STACK_MEGABYTES = 1.15;

interface Job {
  readonly scenario: Scenario;
  readonly resolve: (result: ScenarioResult) => void;
  readonly reject: (error: unknown) => void;
  readonly workers: Set<Worker>;
  seconds: number;
  /** Whether a result has been given, or the search proper has ended. */
  isSettled: boolean;
}

/** Spreads scenarios over threads. A thread with no scenario left hunts for findings in one that is still searched. */
export class WorkerPool {
  private readonly workers: Worker[];
  private readonly idle: Worker[];
  private readonly waiting: Job[] = [];
  private readonly running = new Set<Job>();
  private seeds = 0;
  private cancelled = false;

  constructor(
    size: number,
    private readonly maxSeconds: number,
    private readonly report: (progress: Progress) => void,
  ) {
    this.workers = Array.from(
      { length: size },
      () => new Worker(join(__dirname, "worker.js"), { resourceLimits: { stackSizeMb: STACK_MEGABYTES } }),
    );
    this.idle = [...this.workers];
  }

  explore(scenario: Scenario): Promise<ScenarioResult> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ scenario, resolve, reject, workers: new Set(), seconds: 0, isSettled: false });
      this.assign();
    });
  }

  cancel(): void {
    this.cancelled = true;
    for (const worker of this.workers) send(worker, "cancel");
    for (const { scenario, resolve } of this.waiting.splice(0)) resolve(unfinishedResult(scenario, 0, CANCELLATION));
    // A thread in the middle of a long schedule reads no message.
    setTimeout(() => {
      for (const { scenario, seconds, resolve } of this.running)
        resolve(unfinishedResult(scenario, seconds + SECONDS_TO_ANSWER, CANCELLATION));
    }, SECONDS_TO_ANSWER * 1000).unref();
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }

  private assign(): void {
    while (this.idle.length > 0) {
      const next = this.waiting.shift();
      const long = [...this.running].filter(
        ({ seconds }) => seconds >= SECONDS_BEFORE_HELP && seconds < this.maxSeconds - SECONDS_BEFORE_HELP,
      );
      const job = next ?? (this.cancelled ? undefined : long.sort((a, b) => a.workers.size - b.workers.size)[0]);
      if (!job) return;
      this.start(this.idle.pop() as Worker, job, next ? undefined : ++this.seeds);
    }
  }

  private start(worker: Worker, job: Job, huntSeed: number | undefined): void {
    const { file, index } = job.scenario;
    job.workers.add(worker);
    this.running.add(job);
    worker.removeAllListeners("message").removeAllListeners("error");
    worker.on("error", job.reject);
    worker.on("message", (message: FromWorker) => {
      if ("result" in message) {
        this.finish(worker, job, message.result, huntSeed !== undefined);
      } else if (huntSeed === undefined) {
        job.seconds = message.progress.seconds;
        this.report(message.progress);
      }
      this.assign();
    });
    send(worker, {
      path: file.path,
      sources: file.sources,
      limits: file.limits,
      index,
      maxSeconds: this.maxSeconds - job.seconds,
      huntSeed,
    });
  }

  /** A hunter's result counts only if it has the finding that would have ended the search. */
  private finish(worker: Worker, job: Job, result: ScenarioResult, isHunter: boolean): void {
    job.workers.delete(worker);
    this.idle.push(worker);
    const decides = !isHunter || (result.finding !== null && (result.expect === undefined || result.passed));
    if (job.isSettled || !decides) return;
    job.isSettled = true;
    this.running.delete(job);
    for (const other of job.workers) send(other, "cancel");
    job.resolve(result);
  }
}

function send(worker: Worker, message: ToWorker): void {
  worker.postMessage(message);
}
