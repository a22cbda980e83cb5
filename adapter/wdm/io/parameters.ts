import { Device } from "../../kernel/io/device";
import { MAJOR_FUNCTIONS } from "../../kernel/io/function-codes";
import { Irp } from "../../kernel/io/irp";
import { blank, integer, object, type Parameter } from "../parameters";

export const device = object("DeviceObject", "DEVICE_OBJECT", Device);
export const irp = object("Irp", "IRP", Irp);
/** For routines that check the IRP's memory themselves. */
export const anyIrp = blank("Irp", "IRP", Irp);

export function majorFunction(name: string): Parameter<number> {
  return {
    ...integer(name, "number", 0, MAJOR_FUNCTIONS.length - 1),
    expected: "a major function, such as IRP_MJ_READ",
  };
}

/** The length of an array, a string or a typed array. Any other buffer counts as 1, and none as 0. */
export function lengthOf(buffer: unknown): number {
  if (buffer === null || buffer === undefined) return 0;
  if (ArrayBuffer.isView(buffer)) return buffer.byteLength;
  return typeof buffer === "string" || Array.isArray(buffer) ? buffer.length : 1;
}
