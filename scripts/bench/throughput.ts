import { buildSync } from "esbuild";
import path from "node:path";
import { root } from "../support/programs";
import { duration, median, PROGRAM, repeated, type Row, scratch, scratchFile, timed } from "./measure";

const ROUNDS = 500_000;

const SET_UP = `import "ntsim/wdm";
const mutex = new KMUTEX();
let total = 0;
const acquire = () => KeWaitForSingleObject(mutex, Executive, KernelMode, FALSE, NULL);
const release = () => KeReleaseMutex(mutex, FALSE);
`;

/** Two threads that take and release a mutex: four kernel calls for each round. */
function loopScenario(rounds: number): string {
  return `${SET_UP}scenario("loop", () => {
  KeInitializeMutex(mutex, 0);
  const work = () => {
    for (let round = 0; round < ${rounds}; round++) {
      acquire();
      release();
    }
  };
  join(thread("a", work), thread("b", work));
});`;
}

const threadsScenario = (count: number): string => `${SET_UP}scenario("threads", () => {
  KeInitializeMutex(mutex, 0);
  acquire();
  const threads = Array.from({ length: ${count} }, (_, index) => thread("t" + index, () => { acquire(); total++; release(); }));
  KeDelayExecutionThread(KernelMode, FALSE, -1);
  release();
  join(...threads);
  ASSERT(total === ${count});
});`;

const timersScenario = (count: number): string => `${SET_UP}scenario("timers", () => {
  const fired = ref(0);
  for (let index = 0; index < ${count}; index++) {
    const [timer, dpc] = [new KTIMER(), new KDPC()];
    KeInitializeTimer(timer);
    KeInitializeDpc(dpc, () => void InterlockedIncrement(fired), NULL);
    KeSetTimer(timer, WDF_REL_TIMEOUT_IN_MS(1 + ((index * 7919) % 100000)), dpc);
  }
  KeDelayExecutionThread(KernelMode, FALSE, WDF_REL_TIMEOUT_IN_SEC(101));
  ASSERT(ReadAcquire(fired) === ${count});
});`;

export function* callRates(): Generator<Row> {
  const outfile = path.join(scratch, "rates.cjs");
  buildSync({ entryPoints: [path.join(root, "scripts/bench/rates.ts")], bundle: true, platform: "node", outfile });
  const args = [
    outfile,
    scratchFile("loop.ts", loopScenario(ROUNDS)),
    String(ROUNDS),
    path.join(root, "test/scenarios/acceptance/benchmarks.scenario.ts"),
  ];
  const runs = repeated(() => JSON.parse(timed(process.execPath, args).stdout) as Record<string, number>);
  const rateOf = (key: string): number => median(runs.map((run) => run[key]));
  const millions = (key: string): string => `${(rateOf(key) / 1e6).toFixed(2)} million`;
  for (const [key, goal] of [
    ["run", 4],
    ["explore", 15],
  ] as const) {
    const share = rateOf("floor") / rateOf(key);
    const measured = `1/${share.toFixed(1)} of the floor (${millions(key)}; floor ${millions("floor")})`;
    yield { work: `kernel calls a second: ${key}`, measured, goal: `≥ 1/${goal}`, met: share <= goal };
  }
}

export function* scaling(): Generator<Row> {
  const reportMemory = scratchFile(
    "memory.cjs",
    'process.on("exit", () => console.error(process.resourceUsage().maxRSS));',
  );
  const cases = [
    ["threads", threadsScenario, 10_000],
    ["timers", timersScenario, 10_000],
    ["rounds of steps", loopScenario, ROUNDS],
  ] as const;
  for (const [what, scenario, count] of cases) {
    const [small, large] = [count / 10, count].map((size) => {
      const args = ["--require", reportMemory, PROGRAM, "run", scratchFile("scale.ts", scenario(size)), "--json"];
      const runs = repeated(() => timed(process.execPath, args));
      // The scenario's own time, without start-up, which would flatter the ratio.
      const seconds = runs.map(
        ({ stdout }) => (JSON.parse(stdout) as { scenarios: { seconds: number }[] }).scenarios[0].seconds,
      );
      return {
        milliseconds: median(seconds) * 1000,
        megabytes: median(runs.map(({ stderr }) => Number(stderr) / 1024)),
      };
    });
    const ratio = large.milliseconds / small.milliseconds;
    yield {
      work: `10 × the ${what}, to ${count.toLocaleString("en-US")}`,
      measured: `${ratio.toFixed(1)} × the time (${duration(large.milliseconds)}), ${large.megabytes.toFixed(0)} MB`,
      goal: "≤ 12 ×, < 300 MB",
      met: ratio <= 12 && large.megabytes < 300,
    };
  }
}
