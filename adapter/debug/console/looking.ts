import { describeDuration } from "../../kernel/clock";
import type { Context } from "../../kernel/context";
import { Dpc } from "../../kernel/dpc";
import { KernelObject } from "../../kernel/kernel-object";
import { heldEntry, isLock } from "../../kernel/lock";
import { Rundown } from "../../kernel/locks/rundown";
import { findWaitCycle } from "../../kernel/stuck";
import { findingReport } from "../../report/finding-report";
import { count, displaySite } from "../../report/text";
import { rowAt } from "../inspect/addresses";
import { describeAlarm } from "../inspect/machine";
import { objectRow } from "../inspect/rows";
import { apcRow, holdersOf, irqlRow, threadRows } from "../inspect/thread-rows";
import { labelOf, shownContexts, stackOf, threadIdOf } from "../inspect/threads";
import { isPoolBlock } from "../object-list";
import type { Playback } from "../playback";
import { refuse } from "../refusal";
import { type Command, indent, type Invocation, rowLines, threadNamed } from "./command";

const MOST_FRAMES = 30;

const orElse = (lines: string[], otherwise: string): string[] => (lines.length > 0 ? lines : [otherwise]);

function heading(playback: Playback, context: Context): string {
  return `${threadIdOf(context.id)}  ${labelOf(playback, context)}`;
}

function stackLines(context: Context): string[] {
  const stack = stackOf(context);
  const lines = stack.slice(0, MOST_FRAMES).map(({ name, site }) => (site ? `${name}  ${displaySite(site)}` : name));
  return indent(stack.length > MOST_FRAMES ? [...lines, `and ${stack.length - MOST_FRAMES} more frames`] : lines);
}

function namedOrAll(invocation: Invocation): Context[] {
  return invocation.rest ? [threadNamed(invocation, invocation.rest)] : shownContexts(invocation.playback.kernel);
}

/** Says so where the list of objects has had to leave some out. */
function listed(playback: Playback, lines: string[], otherwise: string): string[] {
  const { dropped } = playback.objects;
  return [...orElse(lines, otherwise), ...(dropped > 0 ? [`(${count(dropped, "object")} were not looked at.)`] : [])];
}

function lockLines({ kernel }: Playback, lock: KernelObject): string[] {
  const waiters = [...kernel.scheduler.live].filter(({ blocked }) => blocked?.objects.includes(lock));
  return [
    `${lock.name}: ${lock.typeName}, ${lock.summary}`,
    ...indent([
      ...(lock instanceof Rundown ? lock.history().map(({ note, place }) => `${note} at ${place}`) : []),
      ...holdersOf(lock).map((holder) => {
        const held = isLock(lock) ? heldEntry(holder, lock) : undefined;
        return `held${held?.shared ? " shared" : ""} by ${holder.name}${held?.place.site ? `  ${displaySite(held.place.site)}` : ""}`;
      }),
      ...waiters.map(({ name, place }) => `wanted by ${name}${place.site ? `  ${displaySite(place.site)}` : ""}`),
    ]),
  ];
}

function locks({ playback, rest }: Invocation): string[] {
  const contexts = shownContexts(playback.kernel);
  const busy = contexts.flatMap(({ held, blocked }) => [...held.map(({ lock }) => lock), ...(blocked?.objects ?? [])]);
  // Rundown protection and remove locks count their users, and belong to no thread.
  const others = playback.objects.living.filter(
    (object) => rest === "-v" || (object instanceof Rundown && object.tags.length > 0),
  );
  const all = new Set([...busy, ...others].filter((object) => isLock(object) || object instanceof Rundown));
  const lines = [...all].flatMap((lock) => lockLines(playback, lock));
  return rest === "-v" ? listed(playback, lines, "There are no locks.") : orElse(lines, "No lock is held.");
}

/** An object by its name, or else the value of an expression. */
function describe({ playback, frame, rest }: Invocation): string[] {
  if (!rest) refuse("Name an object or an expression: dt queueLock");
  try {
    return rowLines([{ ...rowAt(playback, { ...frame, root: { expression: rest }, path: [] }), name: rest }], 1);
  } catch (error) {
    const name = rest.replace(/^"(.*)"$/s, "$1");
    const named = playback.objects.all.filter(
      (object) => object.name === name || object.typeName === name.replace(/^(nt!)?_?/, ""),
    );
    if (named.length === 0) throw error;
    return rowLines(
      named.map((object) => objectRow(playback.kernel, object)),
      1,
    );
  }
}

function irps(invocation: Invocation): string[] {
  const { playback, rest } = invocation;
  if (rest) return describe(invocation);
  const rows = playback.objects.living
    .filter(({ typeName }) => typeName === "IRP")
    .map((irp) => objectRow(playback.kernel, irp));
  return listed(playback, rowLines(rows, 1), "There is no IRP.");
}

export const LOOKING: readonly Command[] = [
  {
    name: "!analyze",
    parameters: "-v",
    summary: "the report of the finding",
    run: ({ playback: { kernel, history } }) => {
      const { outcome } = kernel;
      if (outcome?.kind !== "finding")
        return [outcome?.kind === "error" ? outcome.message : "There is no finding at this moment."];
      return findingReport(outcome.finding, kernel, history.launch.scenario.file, Infinity).map(({ text }) => text);
    },
  },
  {
    name: "!thread",
    parameters: "[THREAD]",
    summary: "a thread's state, locks, wait and stack",
    run: (invocation) => {
      const context = threadNamed(invocation, invocation.rest);
      const rows = rowLines(threadRows(invocation.playback, context), 1);
      return [heading(invocation.playback, context), ...indent([...rows, "Stack:", ...stackLines(context)])];
    },
  },
  {
    name: "!stacks",
    parameters: "",
    summary: "the stack of every thread, DPC and ISR",
    run: ({ playback }) =>
      shownContexts(playback.kernel).flatMap((context) => [heading(playback, context), ...stackLines(context)]),
  },
  {
    name: "!locks",
    parameters: "[-v]",
    summary: "the locks of every kind that are held; with -v, free ones too",
    run: locks,
  },
  {
    name: "!irql",
    parameters: "[THREAD]",
    summary: "the IRQL of each thread, and what raised it",
    run: (invocation) => namedOrAll(invocation).map((context) => `${context.name}: ${irqlRow(context).value}`),
  },
  {
    name: "!deadlock",
    parameters: "",
    summary: "the cycle of waits, if there is one",
    run: ({ playback: { kernel } }) => {
      const links = (findWaitCycle(kernel.scheduler.live) ?? []).map(({ waiter, object, holder }) => {
        const taken = isLock(object) ? heldEntry(holder, object)?.place : undefined;
        const what = taken
          ? `${object.name}, which ${holder.name} took at ${taken}`
          : `${object.name}, which is up to ${holder.name}`;
        return `${waiter.name} waits at ${waiter.place} for ${what}`;
      });
      return links.length > 0 ? ["Deadlock:", ...indent(links)] : ["No threads wait for each other in a cycle."];
    },
  },
  {
    name: "!timer",
    parameters: "",
    summary: "the time, armed timers and timeouts",
    run: ({ playback: { kernel } }) => {
      const pending = kernel.clock.deadlines.toReversed().map(({ alarm, due }) => {
        const state = alarm instanceof KernelObject ? ` (${alarm.summary})` : "";
        return `${describeDuration(due)}: ${describeAlarm(alarm)}${state}`;
      });
      return [`The time is ${describeDuration(kernel.clock.now)}.`, ...orElse(pending, "Nothing is due.")];
    },
  },
  {
    name: "!dpcs",
    parameters: "",
    summary: "the DPCs that are running or queued",
    run: ({ playback }) => {
      const running = [...playback.kernel.scheduler.live].filter(
        ({ kind, activity }) => kind === "dpc" && activity.started,
      );
      const queued = playback.objects.all.filter((object) => object instanceof Dpc && object.queued);
      const lines = [
        ...running.flatMap((context) => [heading(playback, context), ...stackLines(context)]),
        ...rowLines(
          queued.map((dpc) => objectRow(playback.kernel, dpc)),
          1,
        ),
      ];
      return listed(playback, lines, "No DPC is running or queued.");
    },
  },
  {
    name: "!apc",
    parameters: "[THREAD]",
    summary: "which APCs each thread holds off, and its queue",
    run: (invocation) =>
      rowLines(
        namedOrAll(invocation).map((context) => ({ ...apcRow(context), name: context.name })),
        2,
      ),
  },
  {
    name: "!irp",
    parameters: "[NAME]",
    summary: "one IRP, or all that are not yet completed",
    run: irps,
  },
  {
    name: "!pool",
    parameters: "",
    summary: "the blocks of pool that are allocated",
    run: ({ playback }) => {
      const lines = playback.objects.living
        .filter(isPoolBlock)
        .map(({ name, tag, summary }) => `${name}: tag '${tag}', ${summary}`);
      return listed(playback, lines, "No pool is allocated.");
    },
  },
  {
    name: "dt",
    parameters: "NAME",
    summary: "the fields of an object or an expression, or of every object of a type",
    run: describe,
  },
];
