import { type BugCheckParameter, bugCheckName } from "../kernel/bug-checks";
import { NtException } from "../kernel/exceptions";
import { HIGHEST_DEVICE_LEVEL, PASSIVE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { KernelObject } from "../kernel/kernel-object";
import { hex, Status } from "../kernel/status";
import { ANY_IRQL, type ApiGroup, constants, type Definition, routine, UP_TO_APC } from "./define";
import { anything, describeValue, integer, rest, text } from "./parameters";
import { formatPrint } from "./print-format";

const PRINTING = {
  returns: "NTSTATUS",
  irql: { min: PASSIVE_LEVEL, max: HIGHEST_DEVICE_LEVEL },
  local: true,
  promise: "ignores",
  mode: "either",
} as const;
const FORMAT = [text("Format"), rest(anything("Arguments"))] as const;

export const BREAK_ROUTINES: readonly string[] = ["DbgBreakPoint", "KdBreakPoint"];

function print(kernel: Kernel, format: string, values: unknown[]): number {
  kernel.output.write(formatPrint(format, values, (problem) => kernel.warn(`This DbgPrint ${problem}.`)));
  return Status.SUCCESS;
}

function check(kernel: Kernel, condition: unknown, message?: string): void {
  if (condition) return;
  if (kernel.loading) kernel.reject("An ASSERT fails outside a scenario.");
  kernel.fail({
    rule: "assertion",
    cause: `An assertion fails in ${kernel.here().who}${message === undefined ? "" : `: ${message.trim()}`}.`,
    fix: "Step back from here to see how the state came about.",
  });
}

function assertion(name: string): Definition {
  return routine({
    name,
    doc: "Ends the scenario with a finding if the condition is false.",
    parameters: [anything("Expression")],
    findings: ["assertion"],
    page: null,
    run: check,
  });
}

function stop(kernel: Kernel, name: string, code: number, values: readonly unknown[]): never {
  const parameters = values.map((value, index): BugCheckParameter => {
    const shown = value instanceof KernelObject ? value.name : typeof value === "string" ? value : describeValue(value);
    const isNumber =
      typeof value === "number" || typeof value === "bigint" || typeof value === "boolean" || value === null;
    return { value: isNumber ? Number(value) : shown, meaning: `the caller's parameter ${index + 1}` };
  });
  kernel.fail({
    rule: "bugcheck",
    bugCheck: { code: code >>> 0, name: bugCheckName(code >>> 0), parameters },
    cause: `${kernel.here().who} stops the system with ${name}(${hex(code)}).`,
    fix: "A driver should fail the request instead, unless going on would corrupt data.",
  });
}

export const debugging: ApiGroup = {
  title: "Printing and stopping",
  definitions: [
    routine({
      ...PRINTING,
      name: "DbgPrint",
      doc: "Prints a line, with the formats of printf. `%p` and `%s` print a kernel object's name.",
      parameters: FORMAT,
      run: print,
    }),
    routine({
      ...PRINTING,
      name: "KdPrint",
      doc: "DbgPrint, with one pair of parentheses.",
      parameters: FORMAT,
      run: print,
    }),
    routine({
      ...PRINTING,
      name: "DbgPrintEx",
      doc: "DbgPrint, with a component and a level that the model does not filter by.",
      parameters: [integer("ComponentId"), integer("Level"), ...FORMAT],
      run: (kernel, _component, _level, format, values) => print(kernel, format, values),
    }),
    ...constants("number", {
      DPFLTR_IHVDRIVER_ID: [77, "The component of third-party drivers, for DbgPrintEx."],
      DPFLTR_ERROR_LEVEL: [0, "A level for DbgPrintEx."],
      DPFLTR_WARNING_LEVEL: [1, "A level for DbgPrintEx."],
      DPFLTR_TRACE_LEVEL: [2, "A level for DbgPrintEx."],
      DPFLTR_INFO_LEVEL: [3, "A level for DbgPrintEx."],
    }),
    ...BREAK_ROUTINES.map((name) =>
      routine({
        name,
        doc: "Stops under the debugger, as a `debugger` statement does. Elsewhere it does nothing.",
        parameters: [],
        irql: ANY_IRQL,
        local: true,
        promise: "ignores",
        mode: "either",
        page: null,
        run: () => undefined,
      }),
    ),
    assertion("ASSERT"),
    assertion("NT_ASSERT"),
    routine({
      name: "ASSERTMSG",
      doc: "ASSERT, with a message for the finding.",
      parameters: [text("Message"), anything("Expression")],
      findings: ["assertion"],
      run: (kernel, message, condition) => check(kernel, condition, message),
    }),
    routine({
      name: "ExRaiseStatus",
      doc: "Throws an NtException with this status.",
      parameters: [integer("Status", "NTSTATUS")],
      returns: "never",
      irql: UP_TO_APC,
      local: true,
      findings: ["unhandled-exception"],
      run: (_kernel, status) => {
        throw new NtException(status >>> 0);
      },
    }),
    routine({
      name: "KeBugCheck",
      doc: "Stops the system with a code.",
      parameters: [integer("BugCheckCode")],
      returns: "never",
      irql: ANY_IRQL,
      local: true,
      promise: "keeps",
      findings: ["bugcheck"],
      page: "ntddk",
      run: (kernel, code) => stop(kernel, "KeBugCheck", code, [0, 0, 0, 0]),
    }),
    routine({
      name: "KeBugCheckEx",
      doc: "Stops the system with a code and four parameters.",
      parameters: [integer("BugCheckCode"), ...[1, 2, 3, 4].map((number) => anything(`BugCheckParameter${number}`))],
      returns: "never",
      irql: ANY_IRQL,
      local: true,
      promise: "keeps",
      findings: ["bugcheck"],
      run: (kernel, code, ...values) => stop(kernel, "KeBugCheckEx", code, values),
    }),
  ],
};
