import { alias, type ApiGroup } from "./define";

/** A variable that holds one of these objects is a pointer already. */
const OBJECTS = [
  "DEVICE_OBJECT",
  "DRIVER_CANCEL",
  "DRIVER_DISPATCH",
  "DRIVER_OBJECT",
  "ERESOURCE",
  "EX_RUNDOWN_REF",
  "FAST_MUTEX",
  "FILE_OBJECT",
  "IO_COMPLETION_ROUTINE",
  "IO_CSQ",
  "IO_CSQ_IRP_CONTEXT",
  "IO_REMOVE_LOCK",
  "IO_STACK_LOCATION",
  "IO_STATUS_BLOCK",
  "IO_WORKITEM",
  "IRP",
  "KDPC",
  "KEVENT",
  "KGUARDED_MUTEX",
  "KINTERRUPT",
  "KLOCK_QUEUE_HANDLE",
  "KMUTEX",
  "KSEMAPHORE",
  "KSPIN_LOCK",
  "KTHREAD",
  "KTIMER",
  "LIST_ENTRY",
  "OBJECT_ATTRIBUTES",
  "UNICODE_STRING",
];
const VALUES = ["BOOLEAN", "HANDLE", "KIRQL", "LONG", "ULONG"];

export const pointerTypes: ApiGroup = {
  title: "Pointer types",
  definitions: [
    ...OBJECTS.map((name) => alias(`P${name}`, name, "Add `| null` where it may be NULL.")),
    alias("PETHREAD", "KTHREAD", "The same as PKTHREAD."),
    ...VALUES.map((name) => alias(`P${name}`, `Ref<${name}>`, "Make one with `ref`.")),
  ],
};
