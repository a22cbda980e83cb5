/** NTSTATUS values with their meanings. */
export const STATUSES = {
  STATUS_SUCCESS: [0, "The operation succeeded."],
  STATUS_WAIT_0: [0, "WaitAny was satisfied by the first object. Add the index for the others."],
  STATUS_CONTINUE_COMPLETION: [0, "From a completion routine: go on completing the IRP."],
  STATUS_WAIT_1: [1, "WaitAny was satisfied by the object at index 1."],
  STATUS_WAIT_2: [2, "WaitAny was satisfied by the object at index 2."],
  STATUS_WAIT_3: [3, "WaitAny was satisfied by the object at index 3."],
  STATUS_WAIT_63: [0x3f, "WaitAny was satisfied by the object at index 63."],
  STATUS_ABANDONED: [0x80, "The wait took a mutex whose owner had ended without releasing it."],
  STATUS_ABANDONED_WAIT_0: [0x80, "The wait took an abandoned mutex. Add its index."],
  STATUS_ABANDONED_WAIT_63: [0xbf, "The wait took the abandoned mutex at index 63."],
  STATUS_USER_APC: [0xc0, "A user APC or termination ended the wait. Nothing was acquired, yet NT_SUCCESS is true."],
  STATUS_KERNEL_APC: [0x100, "Used inside the kernel when an APC interrupts a wait. No wait returns it."],
  STATUS_ALERTED: [0x101, "An alert ended the wait. Nothing was acquired, yet NT_SUCCESS is true."],
  STATUS_TIMEOUT: [0x102, "The timeout ended the wait. Nothing was acquired, yet NT_SUCCESS is true."],
  STATUS_PENDING: [0x103, "The request will be completed later."],
  STATUS_BREAKPOINT: [0x80000003, "A breakpoint was reached."],
  STATUS_BUFFER_OVERFLOW: [0x80000005, "Only part of the data fitted into the buffer."],
  STATUS_DEVICE_BUSY: [0x80000011, "The device is busy."],
  STATUS_NO_MORE_ENTRIES: [0x8000001a, "Nothing is left to enumerate."],
  STATUS_UNSUCCESSFUL: [0xc0000001, "The operation failed."],
  STATUS_NOT_IMPLEMENTED: [0xc0000002, "The operation is not implemented."],
  STATUS_ACCESS_VIOLATION: [0xc0000005, "Memory was accessed that is not there."],
  STATUS_INVALID_HANDLE: [0xc0000008, "The handle is not open."],
  STATUS_INVALID_PARAMETER: [0xc000000d, "A parameter is wrong."],
  STATUS_NO_SUCH_DEVICE: [0xc000000e, "The device does not exist."],
  STATUS_INVALID_DEVICE_REQUEST: [0xc0000010, "The driver does not handle this request."],
  STATUS_MORE_PROCESSING_REQUIRED: [
    0xc0000016,
    "From a completion routine: stop completing, the driver keeps the IRP.",
  ],
  STATUS_NO_MEMORY: [0xc0000017, "There is not enough memory."],
  STATUS_ACCESS_DENIED: [0xc0000022, "The access asked for was not granted."],
  STATUS_BUFFER_TOO_SMALL: [0xc0000023, "The buffer cannot hold the data."],
  STATUS_OBJECT_TYPE_MISMATCH: [0xc0000024, "The handle names another type of object."],
  STATUS_INVALID_PARAMETER_MIX: [0xc0000030, "The parameters do not go together."],
  STATUS_OBJECT_NAME_COLLISION: [0xc0000035, "An object of that name exists."],
  STATUS_MUTANT_NOT_OWNED: [0xc0000046, "Raised when a thread releases a mutex that it does not own."],
  STATUS_SEMAPHORE_LIMIT_EXCEEDED: [0xc0000047, "Raised when a release would take a semaphore past its limit."],
  STATUS_THREAD_IS_TERMINATING: [0xc000004b, "The thread is ending."],
  STATUS_DELETE_PENDING: [0xc0000056, "The object is being removed."],
  STATUS_INTEGER_DIVIDE_BY_ZERO: [0xc0000094, "An integer was divided by zero."],
  STATUS_INSUFFICIENT_RESOURCES: [0xc000009a, "The system is out of a resource, usually pool."],
  STATUS_DEVICE_NOT_READY: [0xc00000a3, "The device is not ready."],
  STATUS_IO_TIMEOUT: [0xc00000b5, "The I/O operation took too long."],
  STATUS_NOT_SUPPORTED: [0xc00000bb, "The request is not supported."],
  STATUS_CANCELLED: [0xc0000120, "The request was cancelled."],
  STATUS_INVALID_DEVICE_STATE: [0xc0000184, "The device cannot do this in its present state."],
  STATUS_MUTANT_LIMIT_EXCEEDED: [0xc0000191, "Raised when a mutex is acquired recursively too often."],
  STATUS_NOT_FOUND: [0xc0000225, "The item was not found."],
  STATUS_HANDLE_NOT_CLOSABLE: [0xc0000235, "The handle is protected from closing."],
  STATUS_ASSERTION_FAILURE: [0xc0000420, "An assertion failed."],
} as const satisfies Record<string, readonly [number, string]>;

type StatusName = keyof typeof STATUSES;
type ShortName<Name> = Name extends `STATUS_${infer Short}` ? Short : never;

/** The values by short name, as in `Status.TIMEOUT`. */
export const Status = Object.fromEntries(
  Object.entries(STATUSES).map(([name, [value]]) => [name.slice("STATUS_".length), value]),
) as Readonly<Record<ShortName<StatusName>, number>>;

export function hex(value: number | bigint): string {
  const unsigned = value >= 0 ? value : BigInt.asUintN(value < -(2 ** 31) ? 64 : 32, BigInt(Math.trunc(Number(value))));
  return `0x${unsigned.toString(16).toUpperCase()}`;
}

export function statusName(status: number): string {
  const known = Object.entries(STATUSES).find(([, [value]]) => value === status);
  if (known) return known[0];
  if (status > 0 && status < Status.WAIT_63) return `STATUS_WAIT_0 + ${status}`;
  if (status > Status.ABANDONED && status < Status.ABANDONED_WAIT_63) {
    return `STATUS_ABANDONED_WAIT_0 + ${status - Status.ABANDONED}`;
  }
  return hex(status);
}

export function isSuccess(status: number): boolean {
  return (status | 0) >= 0;
}
