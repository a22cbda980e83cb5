import { type Alarm, describeDuration } from "../../kernel/clock";
import type { Context } from "../../kernel/context";
import { DISPATCH_LEVEL } from "../../kernel/irql";
import type { Kernel } from "../../kernel/kernel";
import { KernelObject } from "../../kernel/kernel-object";
import type { Processor } from "../../kernel/processor";
import { Wait } from "../../kernel/wait";
import { formatIrql } from "./format";
import { type Row, textRow, withUniqueNames } from "./rows";

/** `kernel.service` would make one that is not there yet, and looking must change nothing. */
export function existingService<T extends object>(kernel: Kernel, type: new () => T): T | undefined {
  return kernel.services.get(type) as T | undefined;
}

export function describeAlarm(alarm: Alarm): string {
  if (alarm instanceof KernelObject) return alarm.name;
  if (!(alarm instanceof Wait)) return "a timeout";
  return `the ${alarm.objects.length > 0 ? "timeout" : "sleep"} of ${alarm.context.name}`;
}

/** The `Processors` scope. Below DISPATCH_LEVEL a thread is on no processor in particular. */
export function processorRows(kernel: Kernel): Row[] {
  const { processors, scheduler, current, clock } = kernel;
  const live = [...scheduler.live];
  const known = new Set([...(processors.pinned ?? processors.targets), ...live.map(({ processor }) => processor)]);
  const loose = live.filter(
    (context) => !context.processor && (context.irql >= DISPATCH_LEVEL || (context === current && !context.blocked)),
  );
  const rows = [...known]
    .flatMap((processor) => processor ?? [])
    .map((processor) => {
      const stand = processor.top || !processors.pinned ? undefined : loose.find(({ kind }) => kind === "thread");
      if (stand) loose.splice(loose.indexOf(stand), 1);
      return processorRow(stand ? [stand] : processor.occupants, processor);
    });
  const ready = live.filter((context) => context.state === "ready" && context !== current);
  return withUniqueNames([
    ...rows,
    ...(processors.pinned ? [] : loose.map((context) => processorRow([context], undefined))),
    textRow("Ready", ready.map(({ name }) => name).join(", ") || "none"),
    textRow("Count", String(processors.pinned?.length ?? "as many as needed")),
    textRow("Time", describeDuration(clock.now)),
  ]);
}

function processorRow(occupants: readonly Context[], processor: Processor | undefined): Row {
  const top = occupants.at(-1);
  const queued = processor?.dpcs.map(({ dpc }) => dpc.name).join(", ");
  const beneath = occupants.slice(0, -1).reverse();
  return textRow(
    `Processor ${processor?.number ?? `of ${top?.name}`}`,
    `${top ? `${top.name} at ${formatIrql(top.irql)}` : "idle"}${queued ? `; DPCs queued: ${queued}` : ""}`,
    [
      textRow("IRQL", formatIrql(top?.irql ?? 0)),
      textRow("Running", top?.name ?? "nothing"),
      textRow(
        "Interrupted",
        [...beneath, ...(top?.interrupted ? [top.interrupted] : [])].map(({ name }) => name).join(", ") || "nothing",
      ),
      textRow("DPC queue", queued || "empty"),
    ],
  );
}
