/** Bug check codes with their meanings. */
export const BUG_CHECKS = {
  APC_INDEX_MISMATCH: [0x1, "A routine returned with APCs more or less disabled than it found them."],
  IRQL_NOT_GREATER_OR_EQUAL: [0x9, "The IRQL was lower than the operation needs."],
  IRQL_NOT_LESS_OR_EQUAL: [0xa, "The kernel touched pageable or invalid memory at a raised IRQL."],
  MAXIMUM_WAIT_OBJECTS_EXCEEDED: [0xc, "A wait named more objects than it has wait blocks for."],
  MUTEX_LEVEL_NUMBER_VIOLATION: [0xd, "Mutexes were acquired against the order of their Levels."],
  SPIN_LOCK_ALREADY_OWNED: [0xf, "A spin lock was requested by its holder."],
  SPIN_LOCK_NOT_OWNED: [0x10, "A spin lock was released by someone who does not hold it."],
  REFERENCE_BY_POINTER: [0x18, "An object was dereferenced more often than it was referenced."],
  KMODE_EXCEPTION_NOT_HANDLED: [0x1e, "Kernel-mode code raised an exception that nothing caught."],
  KERNEL_APC_PENDING_DURING_EXIT: [0x20, "A thread ended with APCs disabled or at a raised IRQL."],
  NO_MORE_IRP_STACK_LOCATIONS: [0x35, "An IRP was passed down with no stack location left."],
  SYSTEM_EXIT_OWNED_MUTEX: [0x39, "A routine returned to the system while it owned a mutex."],
  SYSTEM_SERVICE_EXCEPTION: [0x3b, "A system call raised an exception that nothing caught."],
  MULTIPLE_IRP_COMPLETE_REQUESTS: [0x44, "An IRP was completed twice."],
  CANCEL_STATE_IN_COMPLETED_IRP: [0x48, "An IRP was cancelled after it had been completed."],
  IRQL_GT_ZERO_AT_SYSTEM_SERVICE: [0x4a, "A thread returned to user mode above PASSIVE_LEVEL."],
  PAGE_FAULT_IN_NONPAGED_AREA: [0x50, "Invalid system memory was touched."],
  SYSTEM_THREAD_EXCEPTION_NOT_HANDLED: [0x7e, "A system thread raised an exception that nothing caught."],
  INVALID_KERNEL_HANDLE: [0x93, "Kernel code used a handle that is not open."],
  ATTEMPTED_SWITCH_FROM_DPC: [0xb8, "A DPC tried to wait."],
  BAD_POOL_CALLER: [0xc2, "A pool routine was misused."],
  DRIVER_VERIFIER_DETECTED_VIOLATION: [0xc4, "Driver Verifier caught a misuse. The first parameter says which."],
  TIMER_OR_DPC_INVALID: [0xc7, "A timer or DPC is in memory that is going away, or a DPC misbehaved."],
  DRIVER_VERIFIER_IOMANAGER_VIOLATION: [
    0xc9,
    "Driver Verifier caught a misuse of I/O. The first parameter says which.",
  ],
  DRIVER_UNLOADED_WITHOUT_CANCELLING_PENDING_OPERATIONS: [0xce, "A driver unloaded while its code could still run."],
  DRIVER_IRQL_NOT_LESS_OR_EQUAL: [0xd1, "A driver touched pageable code or data at DISPATCH_LEVEL or above."],
  DRIVER_PAGE_FAULT_IN_FREED_SPECIAL_POOL: [0xd5, "A driver touched pool that had been freed."],
  WORKER_THREAD_RETURNED_AT_BAD_IRQL: [0xe1, "A work item returned at a raised IRQL."],
  MANUALLY_INITIATED_CRASH: [0xe2, "The system was stopped on purpose."],
  RESOURCE_NOT_OWNED: [0xe3, "A thread released a resource that it does not hold."],
  WORKER_INVALID: [0xe4, "A queued work item was queued again or freed."],
  DRIVER_RETURNED_HOLDING_CANCEL_LOCK: [0x11b, "A cancel routine returned without releasing the cancel spin lock."],
  DPC_WATCHDOG_VIOLATION: [0x133, "A processor stayed at DISPATCH_LEVEL or above for too long."],
  KERNEL_SECURITY_CHECK_FAILURE: [0x139, "A kernel data structure, usually a list, is corrupt."],
  THREAD_TERMINATE_HELD_MUTEX: [0x4000008a, "A thread ended while it owned a mutex."],
} as const satisfies Record<string, readonly [number, string]>;

export interface BugCheckParameter {
  /** Text stands where Windows has an address, which the model has not: the name of what it would point to. */
  readonly value: number | string;
  readonly meaning: string;
}

export interface BugCheck {
  readonly code: number;
  /** Absent for a code of the caller's own. */
  readonly name: string | undefined;
  readonly parameters: readonly BugCheckParameter[];
}

export type ParameterInput = readonly [value: number | string, meaning: string];

/** Parameters that are left out at the end are reserved. A bug check with none at all has an empty list. */
export function bugCheck(name: keyof typeof BUG_CHECKS, ...given: ParameterInput[]): BugCheck {
  const parameters = given.map(([value, meaning]) => ({ value, meaning }));
  while (parameters.length > 0 && parameters.length < 4) parameters.push({ value: 0, meaning: "reserved" });
  return { code: BUG_CHECKS[name][0], name, parameters };
}

export function verifierStop(subcode: number, meaning: string, ...rest: ParameterInput[]): BugCheck {
  return bugCheck("DRIVER_VERIFIER_DETECTED_VIOLATION", [subcode, meaning], ...rest);
}

export function bugCheckName(code: number): string | undefined {
  return Object.entries(BUG_CHECKS).find(([, [value]]) => value === code)?.[0];
}
