import { DISPATCH_LEVEL } from "../../kernel/irql";
import type { Irql } from "../flow/path";

/** What the kernel calls a function as. No driver code lies above it to release a lock or to wait. */
export interface Role {
  readonly name: string;
  readonly irql?: Omit<Irql, "routine">;
  readonly endsThread?: boolean;
}

export const SCENARIO: Role = { name: "a scenario", endsThread: true };
export const DPC_ROUTINE: Role = { name: "a DPC routine", irql: { level: DISPATCH_LEVEL } };
export const DISPATCH_ROUTINE: Role = { name: "a dispatch routine" };
const THREAD: Role = { name: "a thread", endsThread: true };
export const DEVICE_IRQL = { level: DISPATCH_LEVEL + 1, isDeviceLevel: true };

/** The role of a function that is passed to each of these routines. */
export const ROLES: ReadonlyMap<string, Role> = new Map([
  ["scenario", SCENARIO],
  ["thread", THREAD],
  ["PsCreateSystemThread", THREAD],
  ["userThread", THREAD],
  ["syscall", { name: "a system call" }],
  ["loadDriver", { name: "DriverEntry" }],
  ["IoQueueWorkItem", { name: "a work item" }],
  ["KeInitializeDpc", DPC_ROUTINE],
  ["IoInitializeDpcRequest", DPC_ROUTINE],
  ["IoSetCancelRoutine", { name: "a cancel routine", irql: { level: DISPATCH_LEVEL, isReleasable: true } }],
  ["IoConnectInterrupt", { name: "an interrupt service routine", irql: DEVICE_IRQL }],
  ["KeSynchronizeExecution", { name: "a KeSynchronizeExecution routine", irql: DEVICE_IRQL }],
]);
