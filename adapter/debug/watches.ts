import type { Frame } from "../kernel/code";
import { DispatcherObject } from "../kernel/dispatcher-object";
import { irqlName } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import type { KernelObject } from "../kernel/kernel-object";
import { formatValue, ownValue } from "./inspect/format";

/** Something that a data breakpoint watches, named so that every replay of the run can find it. */
export type WatchTarget = { readonly label: string } & (
  | { readonly kind: "object"; readonly birth: number }
  | { readonly kind: "field"; readonly birth: number; readonly key: PropertyKey }
  | { readonly kind: "irql"; readonly context: number }
  | { readonly kind: "variable"; readonly key: string; holderIn(frame: Frame | undefined): object | undefined }
);

export interface Change {
  readonly target: WatchTarget;
  readonly description: string;
}

interface Probe {
  readonly target: WatchTarget;
  subject: object | undefined;
  /** Absent until the subject has been read once. */
  last: { readonly value: unknown; readonly shown: string } | undefined;
}

const NO_CHANGES: readonly Change[] = [];

/** Notices, from one pause point to the next, what has changed among the targets. */
export class Watches {
  private readonly probes: Probe[];

  constructor(readonly targets: readonly WatchTarget[]) {
    this.probes = targets.map((target) => ({ target, subject: undefined, last: undefined }));
  }

  born(kind: "object" | "field", birth: number, object: object): void {
    for (const probe of this.probes) {
      if (probe.target.kind === kind && probe.target.birth === birth) probe.subject = object;
    }
  }

  poll(kernel: Kernel): readonly Change[] {
    let changes = NO_CHANGES;
    for (const probe of this.probes) {
      const { target } = probe;
      const subject = subjectOf(probe, kernel);
      if (!subject) continue;
      const last = subject === probe.subject ? probe.last : undefined;
      const value = read(target, subject, kernel);
      if (last && Object.is(last.value, value)) continue;
      const shown = "key" in target ? formatValue(value) : String(value).split("\n")[0];
      probe.subject = subject;
      probe.last = { value, shown };
      if (last) changes = [...changes, { target, description: `${target.label}: ${last.shown} → ${shown}` }];
    }
    return changes;
  }
}

function subjectOf({ target, subject }: Probe, { current, scheduler }: Kernel): object | undefined {
  if (target.kind === "irql") return scheduler.contexts[target.context];
  return (target.kind === "variable" && target.holderIn(current.activity.frame)) || subject;
}

function read(target: WatchTarget, subject: object, kernel: Kernel): unknown {
  if (target.kind === "irql") return irqlName(kernel.scheduler.contexts[target.context].irql);
  if (target.kind !== "object") return ownValue(subject, target.key);
  // A summary names only the first few waiters.
  const waiters = subject instanceof DispatcherObject ? subject.waiters.length : 0;
  return `${(subject as KernelObject).summary}\n${waiters}`;
}
