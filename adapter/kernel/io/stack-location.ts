import { type Callable, WHOLE } from "../code";
import type { Kernel } from "../kernel";
import { AccessKind } from "../races/cell";
import type { Device } from "./device";

export const SL_PENDING_RETURNED = 0x1;
export const SL_INVOKE_ON_CANCEL = 0x20;
export const SL_INVOKE_ON_SUCCESS = 0x40;
export const SL_INVOKE_ON_ERROR = 0x80;

interface Transfer {
  Length: number;
  Key: number;
  ByteOffset: bigint;
}

/** One driver's view of an IRP. It is ordinary memory. */
export interface StackLocation {
  MajorFunction: number;
  MinorFunction: number;
  Flags: number;
  Control: number;
  readonly Parameters: {
    readonly Read: Transfer;
    readonly Write: Transfer;
    readonly DeviceIoControl: {
      OutputBufferLength: number;
      InputBufferLength: number;
      IoControlCode: number;
      Type3InputBuffer: unknown;
    };
    readonly Others: Record<`Argument${1 | 2 | 3 | 4}`, unknown>;
  };
  DeviceObject: Device | null;
  FileObject: unknown;
  CompletionRoutine: Callable | null;
  Context: unknown;
}

/** `part` puts an object into the IRP's memory. */
export function newLocation(part: <T extends object>(value: T) => T): StackLocation {
  // Read and Write overlay each other in C, and drivers that serve both in one routine rely on it.
  const transfer = part({ Length: 0, Key: 0, ByteOffset: 0n });
  return part({
    MajorFunction: 0,
    MinorFunction: 0,
    Flags: 0,
    Control: 0,
    Parameters: part({
      Read: transfer,
      Write: transfer,
      DeviceIoControl: part({ OutputBufferLength: 0, InputBufferLength: 0, IoControlCode: 0, Type3InputBuffer: null }),
      Others: part({ Argument1: null, Argument2: null, Argument3: null, Argument4: null }),
    }),
    DeviceObject: null,
    FileObject: null,
    CompletionRoutine: null,
    Context: null,
  });
}

/** Writes fields of the driver's memory, as the driver's own code would. */
export function writeFields<T extends object>(kernel: Kernel, target: T, fields: Partial<T>): void {
  for (const key of Object.keys(fields)) kernel.races.accessHere(target, key, AccessKind.Write);
  Object.assign(target, fields);
}

export function readField<T extends object, Key extends keyof T>(kernel: Kernel, source: T, key: Key): T[Key] {
  kernel.races.accessHere(source, key, AccessKind.Read);
  return source[key];
}

/** Copies all but the completion routine and its context. */
export function copyLocation(kernel: Kernel, from: StackLocation, to: StackLocation): void {
  for (const key of ["MajorFunction", "MinorFunction", "Flags", "DeviceObject", "FileObject"] as const) {
    writeFields(kernel, to, { [key]: readField(kernel, from, key) });
  }
  writeFields(kernel, to, { Control: 0 });
  for (const key of ["Read", "DeviceIoControl", "Others"] as const) {
    kernel.races.accessHere(from.Parameters[key], WHOLE, AccessKind.Read);
    writeFields<object>(kernel, to.Parameters[key], from.Parameters[key]);
  }
}
