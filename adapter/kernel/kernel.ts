import { Clock } from "./clock";
import type { Context } from "./context";
import { type FootprintRecorder, type Sensitivities, Use } from "./footprint";
import { hashText } from "./hashing";
import { Host } from "./host";
import type { KernelObject } from "./kernel-object";
import type { Monitor } from "./monitor";
import type { KernelOptions } from "./options";
import { HALT, type Outcome, type Violation, type Warning } from "./outcome";
import { Output } from "./output";
import type { Place } from "./place";
import { Processors } from "./processor";
import { RaceDetector } from "./races/detector";
import type { Rule } from "./rules";
import { Scheduler } from "./scheduler";
import { shadowOf } from "./shadow";
import type { Strategy } from "./strategy";

/** One simulated machine. All the state of a run hangs off it. */
export class Kernel {
  readonly host: Host;
  readonly scheduler: Scheduler;
  readonly processors: Processors;
  readonly clock = new Clock(this);
  readonly races = new RaceDetector(this);
  readonly output = new Output(this);
  readonly warnings: Warning[] = [];
  /** Parts of the kernel that have state of their own and that most runs never need, made on first use. */
  readonly services = new Map<new () => object, object>();
  /** The context that is running, or that ran last. */
  current!: Context;
  /** True while the modules' top-level code runs, before the scenario's body. */
  loading = true;
  outcome: Outcome | undefined = undefined;
  monitor: Monitor | undefined = undefined;
  footprint: FootprintRecorder | undefined = undefined;
  /** How many kernel objects have been made. */
  objectCount = 0;

  constructor(
    readonly options: KernelOptions,
    strategy: Strategy,
    /** Given when exploring, which also makes contexts keep their observations. */
    readonly sensitivities?: Sensitivities,
  ) {
    this.host = new Host(this);
    this.scheduler = new Scheduler(this, strategy);
    this.processors = new Processors(this);
  }

  here(): Place {
    return this.current.place;
  }

  ignores(rule: Rule): boolean {
    return this.options.ignore.includes(rule);
  }

  notice(sensitivity: keyof Sensitivities): void {
    if (this.sensitivities) this.sensitivities[sensitivity] = true;
  }

  register(object: KernelObject): number {
    this.monitor?.record({ kind: "create", object });
    return ++this.objectCount;
  }

  service<T extends object>(type: new () => T): T {
    let service = this.services.get(type) as T | undefined;
    if (!service) {
      this.services.set(type, (service = new type()));
      shadowOf(service, this).identity = hashText(type.name);
    }
    return service;
  }

  /** One of `count` outcomes that Windows leaves open. A run takes the first; exploring tries each. */
  choose(count: number): number {
    return count > 1 ? this.scheduler.choose(count) : 0;
  }

  /** Tells the search that this step uses an object's kernel state. Call it before changing that state. */
  touch(object: KernelObject, use: Use): void {
    this.footprint?.touch(object.shadow.identity, use, object.isClosed);
  }

  /** The same for a service. */
  touchService(service: object, use: Use): void {
    this.footprint?.touch(shadowOf(service, this).identity, use, false);
  }

  /** Like `touch`, and orders the running context after all who changed the object, and before all who use it later. */
  synchronize(object: KernelObject, use: Use): void {
    this.touch(object, use);
    const { strand } = this.current.activity;
    if (use === Use.Read) strand.acquire(object.shadow.channel);
    else strand.acquireAndRelease(object.shadow.channel);
    this.processors.followFinishedSections();
  }

  /** Keeps a value that a kernel routine holds in a local across a switch point, so that states differ by it. */
  remember<T>(value: T): T {
    this.current.observations?.observe(value);
    return value;
  }

  warn(message: string): void {
    const place = this.here();
    if (this.warnings.some((warning) => warning.place.site === place.site)) return;
    this.warnings.push({ message, place });
    this.monitor?.record({ kind: "warning", message });
  }

  fail(violation: Violation): never {
    const context = violation.context ?? this.current;
    const place = violation.place ?? context.place;
    if (!this.outcome && place.frame && place.site && context.activity.started) {
      // The debugger shows the stack as it was at the finding's line, even if that function has returned.
      context.activity.frame = place.frame;
      place.frame.site = place.site;
    }
    this.halt({ kind: "finding", finding: { ...violation, context, place, related: violation.related ?? [] } });
  }

  /** Ends the run because the scenario cannot be run as written. */
  reject(message: string, place: Place = this.here()): never {
    this.halt({ kind: "error", message, place });
  }

  halt(outcome: Outcome | undefined): never {
    this.outcome ??= outcome;
    this.host.halted = true;
    throw HALT;
  }
}
