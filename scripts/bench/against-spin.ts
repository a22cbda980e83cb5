import path from "node:path";
import { root } from "../support/programs";
import { duration, median, PROGRAM, REPEATS, type Row, scratch, timed } from "./measure";

const ACCEPTANCE = "test/scenarios/acceptance/benchmarks.scenario.ts";
const IRP_QUEUE = "test/benchmark/irp-queue.scenario.ts";

interface Pair {
  readonly title: string;
  readonly file: string;
  readonly scenario?: string;
  readonly model: string;
  readonly size?: number;
  /** The most that ntsim may take, as a multiple of SPIN's time. */
  readonly goal?: number;
}

const sized = (model: string, size: number, count: number, goal: number): Pair => ({
  title: `${model} ${size}`,
  file: ACCEPTANCE,
  scenario: `${model} ${size}: ${count}`,
  model,
  size,
  goal,
});

const PAIRS: readonly Pair[] = [
  sized("counter", 5, 120, 0.33),
  sized("philosophers", 5, 30, 0.33),
  sized("philosophers", 8, 254, 0.33),
  sized("counter", 8, 40320, 1),
  sized("counter", 12, 479001600, 3),
  { title: "IRP queue, 3 × 1", file: IRP_QUEUE, scenario: "1 IRP each", model: "irp-queue", size: 1 },
  { title: "IRP queue, 3 × 3", file: IRP_QUEUE, scenario: "3 IRPs each", model: "irp-queue", size: 3 },
  { title: "timer against unload", file: "test/benchmark/timer-unload.scenario.ts", model: "timer-unload" },
];

/** As its user waits: generate, compile, search. */
function timeSpin({ model, size = 0 }: Pair): { whole: number; search: number } {
  const generate = timed("spin", [`-DN=${size}`, "-a", path.join(root, "test", "benchmark", `${model}.pml`)]);
  const compile = timed("gcc", ["-O2", "-DSAFETY", "-o", "pan", "pan.c"]);
  const search = timed(path.join(scratch, "pan"), []);
  if (!search.stdout.includes("errors: 0") || search.stdout.includes("too small"))
    throw new Error(`SPIN did not verify ${model}:\n${search.stdout}`);
  return { whole: generate.milliseconds + compile.milliseconds + search.milliseconds, search: search.milliseconds };
}

function timeNtsim({ file, scenario }: Pair): { own: number; isExhaustive: boolean } {
  const selection = scenario === undefined ? [] : ["--scenario", scenario];
  const { milliseconds, stdout } = timed(process.execPath, [PROGRAM, "explore", path.join(root, file), ...selection]);
  return { own: milliseconds, isExhaustive: stdout.includes("exhaustive") };
}

export function* againstSpin(): Generator<Row> {
  for (const pair of PAIRS) {
    // In turns, so that a change in the machine's load hits both. A search that runs out of time is not repeated.
    const runs: (ReturnType<typeof timeSpin> & ReturnType<typeof timeNtsim>)[] = [];
    do runs.push({ ...timeSpin(pair), ...timeNtsim(pair) });
    while (runs.length < REPEATS && runs[0].isExhaustive);
    const medianOf = (key: "own" | "whole" | "search"): number => median(runs.map((run) => run[key]));
    const [own, whole, search] = [medianOf("own"), medianOf("whole"), medianOf("search")];
    const isExhaustive = runs.every((run) => run.isExhaustive);
    const verdict = isExhaustive ? `${(own / whole).toFixed(2)} × SPIN` : "bounded";
    yield {
      work: `explore: ${pair.title}`,
      measured: `${verdict} (${duration(own)}; SPIN ${duration(whole)}, its search alone ${duration(search)})`,
      goal: pair.goal === undefined ? "" : `≤ ${pair.goal} ×`,
      met: pair.goal === undefined ? undefined : isExhaustive && own / whole <= pair.goal,
    };
  }
}
