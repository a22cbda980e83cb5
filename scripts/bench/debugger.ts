import { DebugClient } from "@vscode/debugadapter-testsupport";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { spawn } from "node:child_process";
import { duration, median, PROGRAM, repeated, REPEATS, type Row, scratchFile, timed } from "./measure";

const STEPS = 21;

class Client extends DebugClient {
  private readonly adapter = spawn(process.execPath, [PROGRAM, "dap"]);
  threadId = 0;

  constructor() {
    super("", "", "ntsim");
    this.defaultTimeout = 60_000;
    this.connect(this.adapter.stdout, this.adapter.stdin);
  }

  async runTo(program: string, line: number): Promise<void> {
    await this.initializeRequest();
    await this.untilStopped(async () => {
      const launched = this.launchRequest({ program } as DebugProtocol.LaunchRequestArguments);
      await this.setBreakpointsRequest({ source: { path: program }, breakpoints: [{ line }] });
      await Promise.all([launched, this.configurationDoneRequest()]);
    });
  }

  async untilStopped(request: () => Promise<unknown>): Promise<void> {
    const [stopped] = await Promise.all([this.waitForEvent("stopped"), request()]);
    this.threadId = (stopped as DebugProtocol.StoppedEvent).body.threadId ?? 0;
  }

  /** What VS Code asks for after each stop, with every scope open. */
  async look(): Promise<void> {
    await this.threadsRequest();
    const { stackFrames } = (await this.stackTraceRequest({ threadId: this.threadId })).body;
    const { scopes } = (await this.scopesRequest({ frameId: stackFrames[0].id })).body;
    await Promise.all(scopes.map(({ variablesReference }) => this.variablesRequest({ variablesReference })));
  }

  end(): void {
    this.removeAllListeners();
    this.adapter.kill();
  }
}

async function medianTime(count: number, work: () => Promise<unknown>): Promise<number> {
  const times = [];
  for (let index = 0; index < count; index++) {
    const started = performance.now();
    await work();
    times.push(performance.now() - started);
  }
  return median(times);
}

/** A scenario whose line 5 is the first of a long run of simple statements. */
function scenarioAfter(preamble: string, rest = ""): string {
  const statements = "  total++;\n".repeat(2 * STEPS);
  const text = `import "ntsim/wdm";\nlet total = 0;\nscenario("s", () => {\n  ${preamble}\n${statements}});\n${rest}`;
  return scratchFile("debugged.ts", text);
}

async function firstStop(): Promise<Row> {
  const helper = (index: number): string =>
    `function guarded${index}(mutex: KMUTEX, amount: number): void {\n  KeWaitForSingleObject(mutex, Executive, KernelMode, FALSE, NULL);\n  total += amount;\n  KeReleaseMutex(mutex, FALSE);\n}\n`;
  const program = scenarioAfter("", Array.from({ length: 31 }, (_, index) => helper(index)).join(""));
  const bare = median(repeated(() => timed(process.execPath, ["-e", "0"]).milliseconds));
  const own = await medianTime(REPEATS, async () => {
    const client = new Client();
    await client.runTo(program, 5);
    client.end();
  });
  const measured = `${(own / bare).toFixed(1)} × \`node -e 0\` (${duration(own)}; ${duration(bare)})`;
  return { work: "adapter start to first stop, 200 lines", measured, goal: "≤ 5 ×", met: own / bare <= 5 };
}

async function stepAmongThreads(): Promise<Row> {
  const sleep = (time: number): string => `KeDelayExecutionThread(KernelMode, FALSE, ${time})`;
  const client = new Client();
  await client.runTo(
    scenarioAfter(`for (let index = 0; index < 100; index++) thread("t" + index, () => ${sleep(-1e9)}); ${sleep(-1)};`),
    5,
  );
  const time = await medianTime(STEPS, async () => {
    await client.untilStopped(() => client.nextRequest({ threadId: client.threadId }));
    await client.look();
  });
  client.end();
  return {
    work: "a step with stack and variables, 100 threads",
    measured: duration(time),
    goal: "< 10 ms",
    met: time < 10,
  };
}

async function stepBack(statements: number, goal: number): Promise<Row> {
  const client = new Client();
  // Ten statements a round, of which two are kernel calls and two are shared accesses.
  const round =
    "KeWaitForSingleObject(mutex, Executive, KernelMode, FALSE, NULL); let a = total; a++; a *= 2; a -= 2; a /= 2; a++; total = a; KeReleaseMutex(mutex, FALSE);";
  const preamble = `const mutex = new KMUTEX(); KeInitializeMutex(mutex, 0); for (let index = 0; index < ${statements / 10}; index++) { ${round} }`;
  await client.runTo(scenarioAfter(preamble), 5 + STEPS + 1);
  const time = await medianTime(STEPS, () =>
    client.untilStopped(() => client.stepBackRequest({ threadId: client.threadId })),
  );
  client.end();
  const work = `a step back, ${statements.toLocaleString("en-US")} statements in`;
  return { work, measured: duration(time), goal: `< ${goal} ms`, met: time < goal };
}

export async function* debuggerTimes(): AsyncGenerator<Row> {
  yield await firstStop();
  yield await stepAmongThreads();
  yield await stepBack(100_000, 50);
  yield await stepBack(1_000_000, 500);
}
