import { DISPATCH_LEVEL, lowerIrql, raiseIrql } from "../kernel/irql";
import { markPageable } from "../kernel/pageable-code";
import { store } from "../kernel/ref";
import { alias, ANY_IRQL, type ApiGroup, constants, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { aboveDispatchStop } from "./dispatcher-objects";
import { irql, pointer } from "./parameters";

export const irqls: ApiGroup = {
  title: "IRQLs",
  definitions: [
    alias("KIRQL", "number", "An interrupt request level. Devices use 3 to 11."),
    ...constants("KIRQL", {
      PASSIVE_LEVEL: [0, "Ordinary thread code. Anything is allowed."],
      LOW_LEVEL: [0, "The same as PASSIVE_LEVEL."],
      APC_LEVEL: [1, "No APC can arrive. Waiting and paging are still allowed."],
      DISPATCH_LEVEL: [2, "The processor switches no threads and runs no other DPC. No blocking, no paging."],
      CMCI_LEVEL: [5, "The level of corrected machine checks."],
      SYNCH_LEVEL: [12, "Above every device."],
      CLOCK_LEVEL: [13, "The level of the clock interrupt."],
      IPI_LEVEL: [14, "The level of interrupts between processors."],
      POWER_LEVEL: [14, "The level of power failures."],
      PROFILE_LEVEL: [15, "The level of the profiling timer."],
      HIGH_LEVEL: [15, "No interrupt can arrive."],
    }),
    routine({
      name: "KeGetCurrentIrql",
      doc: "Returns the IRQL of the caller's processor.",
      parameters: [],
      returns: "KIRQL",
      irql: ANY_IRQL,
      local: true,
      promise: "ignores",
      run: (kernel) => kernel.current.irql,
    }),
    routine({
      name: "KeRaiseIrql",
      doc: "Raises the IRQL, or leaves it the same, and stores the earlier level for KeLowerIrql.",
      parameters: [irql("NewIrql"), pointer("OldIrql", "KIRQL")],
      irql: ANY_IRQL,
      findings: ["wrong-irql", "paged-at-dispatch"],
      run: (kernel, level, old) => store(kernel, old, raiseIrql(kernel, level, "KeRaiseIrql")),
    }),
    routine({
      name: "KeRaiseIrqlToDpcLevel",
      doc: "Raises the IRQL to DISPATCH_LEVEL, and returns the earlier level for KeLowerIrql.",
      parameters: [],
      returns: "KIRQL",
      irql: UP_TO_DISPATCH,
      irqlStop: aboveDispatchStop,
      findings: ["paged-at-dispatch"],
      run: (kernel) => raiseIrql(kernel, DISPATCH_LEVEL, "KeRaiseIrqlToDpcLevel"),
    }),
    routine({
      name: "KeLowerIrql",
      doc: "Goes back to the level that a raise returned. DPCs and APCs that were held off run before it returns.",
      parameters: [irql("NewIrql")],
      irql: ANY_IRQL,
      findings: ["wrong-irql"],
      steps: (kernel, level) => lowerIrql(kernel, level, "KeLowerIrql"),
    }),
    routine({
      name: "PAGED_CODE",
      doc: "Makes the rest of the calling function pageable. It may then not run at DISPATCH_LEVEL or above.",
      parameters: [],
      irql: UP_TO_APC,
      local: true,
      promise: "keeps",
      findings: ["paged-at-dispatch"],
      page: "https://learn.microsoft.com/windows-hardware/drivers/kernel/paged_code",
      run: markPageable,
    }),
  ],
};
