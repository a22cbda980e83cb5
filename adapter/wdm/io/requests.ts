import type { Resumable } from "../../kernel/code";
import type { IrpContents } from "../../kernel/io/building";
import { Device } from "../../kernel/io/device";
import { majorCode, MAJOR_FUNCTIONS, majorName } from "../../kernel/io/function-codes";
import type { StatusBlock } from "../../kernel/io/irp";
import { Request } from "../../kernel/io/request";
import type { Kernel } from "../../kernel/kernel";
import { AccessKind } from "../../kernel/races/cell";
import type { Rule } from "../../kernel/rules";
import type { Thread } from "../../kernel/thread";
import { inKernelMode } from "../../kernel/thread-life";
import { type ApiGroup, constant, constants, opaque, routine, structure, UP_TO_APC } from "../define";
import { defineMethod } from "../methods";
import { blank, describeValue, integer, optional, parameter, WRONG } from "../parameters";
import { lengthOf, majorFunction } from "./parameters";

const FROM_OUTSIDE = { irql: UP_TO_APC, mode: "either" } as const;
const FINDINGS: Rule[] = ["irp-pending-mismatch", "return-holding-mutex", "irql-not-restored", "apcs-left-disabled"];

interface IrpOptions {
  readonly minorFunction?: number;
  readonly ioControlCode?: number;
  readonly buffer?: unknown;
  readonly inputBuffer?: unknown;
  readonly outputBuffer?: unknown;
  readonly length?: number;
  readonly inputLength?: number;
  readonly outputLength?: number;
  readonly byteOffset?: number | bigint;
  readonly fileObject?: unknown;
}

const OPTIONS: Record<keyof IrpOptions, readonly [type: string, doc: string]> = {
  minorFunction: ["number", "Such as IRP_MN_START_DEVICE."],
  ioControlCode: ["number", "For IRP_MJ_DEVICE_CONTROL."],
  buffer: [
    "unknown",
    "Becomes AssociatedIrp.SystemBuffer and UserBuffer. The driver gets the object itself, not a copy.",
  ],
  inputBuffer: ["unknown", "In place of `buffer`: becomes SystemBuffer and Type3InputBuffer."],
  outputBuffer: ["unknown", "In place of `buffer`: becomes UserBuffer, and SystemBuffer if there is no input."],
  length: ["number", "Defaults to the length of an array, string or typed array, and to 1 for any other buffer."],
  inputLength: ["number", "In place of `length`: InputBufferLength, or the Length of a write."],
  outputLength: ["number", "In place of `length`: OutputBufferLength, or the Length of a read."],
  byteOffset: ["number | bigint", "For a read or a write."],
  fileObject: ["unknown", "Becomes FileObject: any object that stands for the open file."],
};

const options = parameter(
  "options",
  "IrpOptions",
  "an object, such as { ioControlCode, buffer }",
  (value, kernel, name) => {
    if (typeof value !== "object" || value === null) return WRONG;
    const given: Record<string, unknown> = {};
    for (const key of Object.keys(value)) {
      if (!Object.hasOwn(OPTIONS, key)) {
        kernel.reject(`${name} has no option "${key}". It has ${Object.keys(OPTIONS).join(", ")}.`);
      }
      kernel.races.accessHere(value, key, AccessKind.Read);
      const option = kernel.remember<unknown>(Object.getOwnPropertyDescriptor(value, key)?.value);
      const [type] = OPTIONS[key as keyof IrpOptions];
      const isWhole = Number.isInteger(option) || (typeof option === "bigint" && type.includes("bigint"));
      if (option !== undefined && type !== "unknown" && !isWhole) {
        kernel.reject(`${name}: the option ${key} must be a whole number, but is ${describeValue(option)}.`);
      }
      given[key] = option;
    }
    return given as IrpOptions;
  },
);

const PARAMETERS = [blank("device", "DEVICE_OBJECT", Device), majorFunction("major"), optional(options)] as const;

function contentsOf(major: number, given: IrpOptions = {}): IrpContents {
  const { buffer, inputBuffer: input = buffer, outputBuffer: output = buffer, length } = given;
  return {
    major,
    minor: given.minorFunction,
    ioControlCode: given.ioControlCode,
    input,
    output,
    inputLength: given.inputLength ?? length ?? lengthOf(input),
    outputLength: given.outputLength ?? length ?? lengthOf(output),
    byteOffset: BigInt(given.byteOffset ?? 0),
    fileObject: given.fileObject,
  };
}

function* start(kernel: Kernel, device: Device, major: number, given: IrpOptions | undefined): Resumable<Request> {
  const request = kernel.remember(new Request(kernel, kernel.current.thread as Thread));
  yield* request.start(kernel, device, contentsOf(major, given));
  return request;
}

function* send(kernel: Kernel, device: Device, major: number, given: IrpOptions | undefined): Resumable<StatusBlock> {
  return yield* (yield* start(kernel, device, major, given)).awaitResult(kernel);
}

const self = blank("this", "IO_REQUEST", Request);
defineMethod(Request, {
  ...FROM_OUTSIDE,
  name: "IO_REQUEST.wait",
  parameters: [self],
  steps: (kernel, request) => inKernelMode(kernel, request.awaitResult(kernel)),
});
defineMethod(Request, {
  ...FROM_OUTSIDE,
  name: "IO_REQUEST.cancel",
  parameters: [self],
  steps: (kernel, request) => inKernelMode(kernel, request.requestCancel(kernel)),
});

const optionMembers = Object.entries(OPTIONS).map(([name, [type, doc]]) => `  /** ${doc} */\n  ${name}?: ${type};\n`);

export const requests: ApiGroup = {
  title: "Requests from outside",
  definitions: [
    structure("IrpOptions", `{\n${optionMembers.join("")}}`, "What a request carries."),
    opaque(
      "IO_REQUEST",
      "A request that `startIrp` has sent.",
      "/** Waits until it is complete. */\n  wait(): IO_STATUS_BLOCK;\n" +
        "  /** Cancels it, unless it is complete. Returns whether a cancel routine ran. */\n  cancel(): BOOLEAN;",
    ),
    routine({
      ...FROM_OUTSIDE,
      name: "sendIrp",
      doc: "Sends a request to the top of the device's stack from the calling thread, user or system, and waits until it is complete. Once the device is deleted, it fails with STATUS_NO_SUCH_DEVICE and reaches no driver.",
      parameters: PARAMETERS,
      returns: "IO_STATUS_BLOCK",
      findings: [...FINDINGS, "hang"],
      steps: (kernel, device, major, given) => inKernelMode(kernel, send(kernel, device, major, given)),
    }),
    routine({
      ...FROM_OUTSIDE,
      name: "startIrp",
      doc: "Like `sendIrp`, but returns as soon as the dispatch routine has.",
      parameters: PARAMETERS,
      returns: "IO_REQUEST",
      findings: FINDINGS,
      steps: (kernel, device, major, given) => inKernelMode(kernel, start(kernel, device, major, given)),
    }),
    ...MAJOR_FUNCTIONS.map((_name, code) => constant(majorName(code), code, "A major function.")),
    constant("IRP_MJ_MAXIMUM_FUNCTION", majorCode("PNP"), "The highest major function."),
    ...Object.entries({
      START_DEVICE: 0,
      QUERY_REMOVE_DEVICE: 1,
      REMOVE_DEVICE: 2,
      CANCEL_REMOVE_DEVICE: 3,
      STOP_DEVICE: 4,
      QUERY_STOP_DEVICE: 5,
      CANCEL_STOP_DEVICE: 6,
      SURPRISE_REMOVAL: 0x17,
    }).map(([name, code]) => constant(`IRP_MN_${name}`, code, "A minor function of IRP_MJ_PNP.")),
    ...constants("number", {
      IRP_MN_SET_POWER: [2, "A minor function of IRP_MJ_POWER."],
      IRP_MN_QUERY_POWER: [3, "A minor function of IRP_MJ_POWER."],
      METHOD_BUFFERED: [0, "A transfer type for CTL_CODE. The model treats them all alike."],
      METHOD_IN_DIRECT: [1, "A transfer type for CTL_CODE."],
      METHOD_OUT_DIRECT: [2, "A transfer type for CTL_CODE."],
      METHOD_NEITHER: [3, "A transfer type for CTL_CODE."],
      FILE_ANY_ACCESS: [0, "The access that a control code needs: none."],
      FILE_READ_ACCESS: [1, "The access that a control code needs: reading."],
      FILE_WRITE_ACCESS: [2, "The access that a control code needs: writing."],
    }),
    routine({
      name: "CTL_CODE",
      doc: "Makes an I/O control code.",
      parameters: [integer("DeviceType"), integer("FunctionCode"), integer("Method"), integer("Access")],
      returns: "number",
      page: "https://learn.microsoft.com/windows-hardware/drivers/kernel/defining-i-o-control-codes",
      run: (_kernel, type, code, method, access) => ((type << 16) | (access << 14) | (code << 2) | method) >>> 0,
    }),
  ],
};
