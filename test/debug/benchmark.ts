// Times the built adapter over its protocol: npx tsx test/debug/benchmark.ts
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";

const program = path.resolve("test/debug/fixtures/long.scenario.ts");
const lineOf = (mark) =>
  readFileSync(program, "utf8")
    .split("\n")
    .findIndex((line) => line.includes(`// ${mark}`)) + 1;

class Client extends DebugClient {
  process = spawn(process.execPath, ["dist/ntsim.js", "dap"]);

  async open(scenario, mark?) {
    this.connect(this.process.stdout, this.process.stdin);
    await this.send("initialize", {});
    await this.send("launch", { program, scenario, stopOnEntry: !mark });
    if (mark) await this.send("setBreakpoints", { source: { path: program }, lines: [lineOf(mark)] });
    await this.go("configurationDone");
    return this;
  }

  go(command) {
    return Promise.all([once(this, "stopped"), this.send(command, { threadId: 1 })]);
  }

  async look() {
    await this.send("threads");
    const [frame] = (await this.send("stackTrace", { threadId: 1 })).body.stackFrames;
    const { scopes } = (await this.send("scopes", { frameId: frame.id })).body;
    await Promise.all(scopes.map(({ variablesReference }) => this.send("variables", { variablesReference })));
  }

  peakMemory() {
    const status = `/proc/${this.process.pid}/status`;
    return existsSync(status)
      ? `${Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1]) / 1024)} MB`
      : "unknown";
  }
}

async function time(what, rounds, action) {
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const began = performance.now();
    await action();
    times.push(performance.now() - began);
  }
  console.log(`${what}: ${times.sort((a, b) => a - b)[rounds >> 1].toFixed(1)} ms (median of ${rounds})`);
}

const client = () => new Client("node", "", "ntsim");

async function main() {
  await time("node -e 0", 9, () => spawnSync(process.execPath, ["-e", "0"]));
  await time("start to first stop", 9, async () => (await client().open("100 threads")).process.kill());
  for (const scenario of ["100,000 statements", "1,000,000 statements"]) {
    const far = await client().open(scenario, "worked");
    await time(`step back after ${scenario}`, 9, () => far.go("stepBack"));
    far.process.kill();
  }
  const crowded = await client().open("100 threads", "crowded");
  await time("step, stack and variables with 100 threads", 99, () => crowded.go("next").then(() => crowded.look()));
  crowded.process.kill();
  for (const scenario of ["endless", "endless with locks"]) {
    const endless = await client().open(scenario);
    await time(`${scenario}, to the step limit`, 1, () => endless.go("continue"));
    console.log(`  peak memory: ${endless.peakMemory()}`);
    endless.process.kill();
  }
}

void main();
