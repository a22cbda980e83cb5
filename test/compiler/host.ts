import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { loadProgram } from "../../adapter/compiler";
import { RESUMABLE, runningHost, WHOLE, withHost } from "../../adapter/kernel/code";

export const MODES = ["run", "debug", "explore"] as const;

/** A host with one thread, which writes down what compiled code tells it. */
export class MockHost {
  halted = false;
  fuel = 0;
  namingMark = 0;
  top;
  /** Fuel and accesses, which must not depend on the mode. */
  steps = [];
  accesses = [];
  output = [];
  names = [];
  observed = [];
  created = new Set();
  rounds = [];
  suspensions = 0;
  places = [];
  onStatement = () => {};

  constructor(readonly yields = false) {}

  *refuel() {
    this.steps.push(`fuel ${this.top.site.id}`);
    if (this.steps.length > 200_000) this.reject("out of fuel");
    this.onStatement(this.top);
    if (this.yields) yield;
  }
  enter(info) {
    return (this.top = { info, caller: this.top, site: info.site, scope: undefined });
  }
  leave(frame) {
    if (frame !== this.top) this.reject(`${frame.info.name} left while ${this.top.info.name} was on top`);
    this.top = frame.caller;
  }
  unwind(frame) {
    this.top = frame;
  }
  read(object, key, site) {
    return this.access("read", object, key, site);
  }
  write(object, key, site) {
    return this.access("write", object, key, site);
  }
  access(kind, object, key, site) {
    if (Object(object) !== object) return false;
    const text = `${kind} ${site.text} ${key === WHOLE ? "*" : String(key)}`;
    this.steps.push(`${text} ${site.id}`);
    this.accesses.push(text);
    return this.yields;
  }
  *switchAtAccess() {
    yield;
  }
  runUnsuspendable(code, place) {
    this.places.push(place);
    try {
      return this.drive(code);
    } finally {
      this.places.pop();
    }
  }
  drive(code) {
    for (;;) {
      const step = code.next();
      if (step.done) return step.value;
    }
  }
  reserve() {}
  reject(message): never {
    this.halted = true;
    throw new Error(`rejected: ${message}`);
  }
  name(_mark, value, name) {
    this.names.push(name);
    return value;
  }
  observe(value) {
    this.observed.push(value);
    return value;
  }
  made(value) {
    this.created.add(value);
    return value;
  }
  enterLoop(site) {
    return { site };
  }
  nextRound(_mark, ...locals) {
    this.rounds.push(locals);
  }
}

function routine(entry) {
  const native = (...args) => runningHost().runUnsuspendable(entry(runningHost(), ...args), "native code");
  return Object.assign(native, { [RESUMABLE]: (host, _self, _receiver, ...args) => entry(host, ...args) });
}

export const api = {
  out: (...values) => void runningHost().output.push(...values),
  DbgPrint: (...args) => void runningHost().output.push(args),
  wait: routine(function* (host, value) {
    if (host.places.length > 0) host.reject(`cannot wait inside ${host.places.at(-1)}`);
    host.suspensions++;
    yield;
    return value;
  }),
  halt: () => runningHost().reject("halted"),
  KMUTEX: class KMUTEX {
    get state() {
      return "free";
    }
  },
  KeReleaseMutex: () => 0,
  PASSIVE_LEVEL: 0,
};

export const folder = realpathSync.native(mkdtempSync(join(tmpdir(), "ntsim compiler [é] ")));
afterAll(() => rmSync(folder, { recursive: true }));
let projects = 0;

/** Writes files into a new folder, and gives the path of its main.ts. */
export function project(files: Record<string, string | Uint8Array>): string {
  const root = join(folder, String(projects++));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return join(root, "main.ts");
}

/** The import goes last, so that it moves no line. */
export function compile(source: string, mode = "run", options = {}) {
  const file = join(folder, "main.ts");
  return loadProgram(file, { mode, api, sources: new Map([[file, `${source}\n;import "ntsim/wdm";`]]), ...options });
}

export function execute(program, host = new MockHost()) {
  withHost(host, () => host.drive(program.evaluate(host)));
  return host;
}

export function run(source: string, mode = "run", host = new MockHost()) {
  return execute(compile(source, mode), host);
}
