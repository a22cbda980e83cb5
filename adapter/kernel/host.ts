import {
  isObject,
  type Callable,
  type CodeHost,
  type Frame,
  FUNCTION_INFO,
  type FunctionInfo,
  GENERATOR_MARK,
  type LoopMark,
  RESUMABLE,
  type Resumable,
  type Site,
} from "./code";
import { mixLow } from "./hashing";
import { DISPATCH_LEVEL } from "./irql";
import type { Kernel } from "./kernel";
import { KernelObject } from "./kernel-object";
import type { RecordFinder } from "./memory/records";
import { exhaustionIn, requireMemory } from "./memory-limit";
import { nameNewObjects, ownedValues } from "./naming";
import type { LoopEntry } from "./observations";
import { checkPageableCode } from "./pageable-code";
import { CallFrame, Place } from "./place";
import { AccessKind } from "./races/cell";
import { endStackFrame } from "./stack-memory";
import { type Shadow, shadowOf } from "./shadow";
import { accessVolatile } from "./volatile";

const NO_LOOP: LoopMark = {};

/** The kernel as compiled code sees it. */
export class Host implements CodeHost {
  halted = false;
  fuel = 0;
  /**
   * Whether a loop has gone round since the search last reset this, without which no state can repeat: "in place" if a
   * round began with the same locals as the one before.
   */
  looped: "onwards" | "in place" | undefined = undefined;
  /** Set once there is a LIST_ENTRY or the like, so that other runs do not pay for finding their records. */
  records: RecordFinder | undefined = undefined;
  private pendingAccess: [object, PropertyKey, Site, AccessKind] | undefined = undefined;

  constructor(readonly kernel: Kernel) {}

  get namingMark(): number {
    return this.kernel.objectCount;
  }

  refuel(): Resumable {
    return this.kernel.scheduler.atStatement();
  }

  enter(info: FunctionInfo): Frame {
    const { activity, observations } = this.kernel.current;
    const caller = activity.frame;
    if (caller) this.noteStatement(caller);
    const frame = new CallFrame(info, caller);
    if (frame.depth > this.kernel.options.limits.callDepth) {
      this.reject(
        `Calls are nested more than ${frame.depth - 1} deep, in ${info.name}. ` +
          "End the recursion, or raise the limit callDepth.",
      );
    }
    if (observations) {
      frame.digestLow = observations.low;
      frame.digestHigh = observations.high;
      frame.observedObjects = observations.objects.length;
      observations.add(info.site.id);
    }
    return (activity.frame = frame);
  }

  leave(leaving: Frame): void {
    const frame = leaving as CallFrame;
    const context = this.kernel.current;
    const { activity, observations } = context;
    if (frame.locals) endStackFrame(this.kernel, frame.locals);
    if (observations) {
      observations.rewind(frame.digestLow, frame.digestHigh, frame.observedObjects);
      observations.add(1);
    }
    activity.lastFrame = frame;
    activity.frame = frame.caller;
    if (!frame.caller) return;
    frame.caller.calleeReturned = this.kernel.scheduler.ownStatements;
    if (context.irql >= DISPATCH_LEVEL && !frame.caller.inKernel) checkPageableCode(this.kernel);
  }

  unwind(target: Frame, error: unknown): void {
    const { activity, observations } = this.kernel.current;
    // Where JavaScript runs out differs from run to run, so no scenario may catch that and go on.
    const exhaustion = exhaustionIn(error);
    if (exhaustion) this.reject(exhaustion);
    if (!activity.fault || activity.fault.error !== error) {
      activity.fault = { error, frame: activity.frame, site: activity.frame?.site };
    }
    while (activity.frame && activity.frame !== target) this.leave(activity.frame);
    observations?.observe(error);
  }

  read(object: unknown, key: PropertyKey, site: Site): boolean {
    return isObject(object) && this.announce(object, key, site, AccessKind.Read);
  }

  write(object: unknown, key: PropertyKey, site: Site): boolean {
    return isObject(object) && this.announce(object, key, site, AccessKind.Write);
  }

  *switchAtAccess(): Resumable {
    const access = this.pendingAccess;
    if (access?.[0] instanceof KernelObject && access[0].isVolatile(access[1])) {
      return yield* accessVolatile(this.kernel, access[0], access[2], access[3]);
    }
    this.kernel.current.observations?.add(2);
    yield;
    if (!access) return;
    const { current: context, monitor, races } = this.kernel;
    monitor?.record({ kind: "access", context, site: access[2], writes: access[3] === AccessKind.Write });
    races.access(...access);
  }

  runUnsuspendable<T>(code: Resumable<T>, place: string): T {
    const { activity } = this.kernel.current;
    const outer = activity.unsuspendable;
    activity.unsuspendable = outer ?? place;
    try {
      const result = code.next();
      if (!result.done) this.rejectWait();
      return result.value;
    } finally {
      activity.unsuspendable = outer;
    }
  }

  rejectWait(): never {
    const place = this.kernel.current.activity.unsuspendable;
    this.reject(
      `This call has to wait, and ntsim cannot wait inside ${place}, because JavaScript itself is calling it. ` +
        "Move the call into an ordinary function or method, and call that.",
    );
  }

  reject(message: string): never {
    this.kernel.reject(message);
  }

  reserve(bytes: number): void {
    requireMemory(this.kernel, bytes);
  }

  name<T>(mark: number, value: T, name: string): T {
    if (mark !== this.kernel.objectCount && isObject(value)) nameNewObjects(this.kernel, value, name, mark);
    return value;
  }

  observe<T>(value: T): T {
    this.kernel.current.observations?.observe(value);
    return value;
  }

  made<T>(value: T, withContents = false): T {
    if (this.records && isObject(value)) this.records.made(value);
    if (isObject(value) && this.claim(value) && withContents) {
      // A built-in such as JSON.parse makes many objects at once.
      const pending: object[] = [value];
      for (let object = pending.pop(); object; object = pending.pop()) {
        for (const [, child] of ownedValues(object)) if (this.claim(child)) pending.push(child);
      }
    }
    return this.observe(value);
  }

  enterLoop(site: Site): LoopMark {
    return this.kernel.current.observations?.enterLoop(site.id) ?? NO_LOOP;
  }

  nextRound(mark: LoopMark, ...locals: unknown[]): void {
    const { observations, activity } = this.kernel.current;
    this.looped = observations?.nextRound(mark as LoopEntry, locals) ? "in place" : (this.looped ?? "onwards");
    // What a round did to its own frame outlives the round.
    if (activity.frame?.pageableSince) observations?.add(3);
    if (activity.frame?.locals) observations?.observe(activity.frame.locals);
  }

  noteBirth(shadow: Shadow): void {
    const { current, scheduler } = this.kernel;
    const { frame } = current.activity;
    shadow.makerId = current.id;
    shadow.madeAt = scheduler.ownStatements;
    shadow.statementBegan = frame ? this.noteStatement(frame) : shadow.madeAt;
    shadow.madeInStep = scheduler.step;
    if (current.observations) shadow.identity = mixLow(current.identity, ++current.observations.made);
  }

  /** When the frame's statement in progress began. If none has run since its last callee returned, it is the same. */
  noteStatement(frame: CallFrame): number {
    const now = this.kernel.scheduler.ownStatements;
    if (frame.calleeReturned !== now) frame.statementBegan = now;
    return frame.statementBegan;
  }

  /** Calls driver code from the kernel. */
  *call(routine: Callable, ...args: unknown[]): Resumable<unknown> {
    const { activity, observations } = this.kernel.current;
    activity.strand.seal();
    if (observations) {
      observations.observe(routine);
      for (const argument of args) observations.observe(argument);
    }
    const entry = routine[RESUMABLE];
    const { frame } = activity;
    if (frame) frame.inKernel = true;
    try {
      const result = entry ? yield* entry(this, routine, undefined, ...args) : Reflect.apply(routine, undefined, args);
      if (isObject(result) && GENERATOR_MARK in result) this.rejectGenerator(routine);
      return this.observe<unknown>(result);
    } finally {
      if (frame) frame.inKernel = false;
    }
  }

  /** Its code would never run, and the scenario would pass for that reason alone. */
  private rejectGenerator(routine: Callable): never {
    const info = Reflect.get(routine, FUNCTION_INFO) as FunctionInfo | undefined;
    this.kernel.reject(
      "This function gives a generator, which nothing runs. Remove the * and each yield: a wait blocks where it is called.",
      info && new Place(this.kernel.here().who, undefined, info.site),
    );
  }

  /** Returns whether the object is new. */
  private claim(object: object): boolean {
    const shadow = shadowOf(object, this.kernel);
    if (shadow.makerId >= 0) return false;
    this.noteBirth(shadow);
    this.kernel.monitor?.born?.(object, shadow);
    return true;
  }

  private announce(object: object, key: PropertyKey, site: Site, kind: AccessKind): boolean {
    if (object instanceof KernelObject && (typeof key === "symbol" || object.embeds(key))) return false;
    if (typeof object === "function") shadowOf(object, this.kernel).isUsedAsObject = true;
    this.records?.accessed(object, key, kind);
    if ((object instanceof KernelObject && object.isVolatile(key)) || this.kernel.scheduler.stopsAtAccess(site)) {
      this.pendingAccess = [object, key, site, kind];
      return true;
    }
    this.kernel.races.access(object, key, site, kind);
    return false;
  }
}
