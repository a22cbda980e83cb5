import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import type { Callable } from "../kernel/code";
import type { DispatcherObject } from "../kernel/dispatcher-object";
import { Event } from "../kernel/event";
import { runningDriver } from "../kernel/io/driver";
import type { Kernel } from "../kernel/kernel";
import { KernelObject } from "../kernel/kernel-object";
import { dereference, Handle, isOpen, reference, reportBadHandle } from "../kernel/objects/object-manager";
import { type Ref, store } from "../kernel/ref";
import { routineName } from "../kernel/returns";
import { Semaphore } from "../kernel/semaphore";
import { Status } from "../kernel/status";
import { Thread } from "../kernel/thread";
import { exitThread, startThread } from "../kernel/thread-life";
import { KERNEL_MODE, plainWait } from "../kernel/wait";
import { checkedWait } from "../kernel/wait-checks";
import { alias, type ApiGroup, AT_PASSIVE, constants, objectClass, opaque, routine, UP_TO_DISPATCH } from "./define";
import {
  anything,
  blank,
  callback,
  flag,
  integer,
  nullable,
  object,
  optional,
  parameter,
  pointer,
  time,
  waitMode,
  WRONG,
} from "./parameters";

/** By the value of the POBJECT_TYPE constant, less 1. */
const OBJECT_TYPES = [Event, Semaphore, Thread];

/** A variable that was never set stands for a handle that was never opened. */
const handle = parameter("Handle", "HANDLE", "a HANDLE", (value) =>
  value instanceof Handle ? value : value === null || value === undefined ? null : WRONG,
);
const access = integer("DesiredAccess", "ACCESS_MASK");
const psRule = (): BugCheck => verifierStop(0x2001c, "the IRQL rule for the Ps routines");

class ObjectAttributes {}

function createThread(kernel: Kernel, target: Ref, start: Callable, context: unknown): number {
  const name = routineName(start);
  const thread = startThread(kernel, {
    name: name === "the routine" ? "system thread" : name,
    inputs: [start, context],
    body: () => kernel.host.call(start, context),
  });
  runningDriver(kernel)?.addThread(kernel, thread);
  store(kernel, target, new Handle(kernel, thread, true));
  return Status.SUCCESS;
}

export const objects: ApiGroup = {
  title: "Handles, references and system threads",
  definitions: [
    opaque("HANDLE", "Names an object, and keeps it alive until it is closed. It is not the object."),
    alias("ACCESS_MASK", "number", "The rights that are asked for. The model grants them all."),
    ...constants("ACCESS_MASK", {
      SYNCHRONIZE: [0x100000, "The right to wait for an object."],
      EVENT_MODIFY_STATE: [0x2, "The right to set and clear an event."],
      SEMAPHORE_MODIFY_STATE: [0x2, "The right to release a semaphore."],
      EVENT_ALL_ACCESS: [0x1f0003, "All rights to an event."],
      THREAD_ALL_ACCESS: [0x1fffff, "All rights to a thread."],
    }),
    alias("POBJECT_TYPE", "number", "A type of object. Where C has *PsThreadType, write PsThreadType."),
    ...constants("POBJECT_TYPE", {
      ExEventObjectType: [1, "The type of events."],
      ExSemaphoreObjectType: [2, "The type of semaphores."],
      PsThreadType: [3, "The type of threads."],
    }),
    ...constants("number", {
      OBJ_KERNEL_HANDLE: [0x200, "Makes a handle that no application can use. A thread's always is one."],
    }),
    objectClass(
      "OBJECT_ATTRIBUTES",
      ObjectAttributes,
      "How an object is to be created. The model needs none of it.",
      "constructor();",
    ),
    routine({
      name: "InitializeObjectAttributes",
      doc: "Does nothing in the model, which has no names, processes or security for objects.",
      parameters: [
        anything("InitializedAttributes", "OBJECT_ATTRIBUTES"),
        anything("ObjectName"),
        integer("Attributes"),
        anything("RootDirectory"),
        anything("SecurityDescriptor"),
      ],
      page: "https://learn.microsoft.com/windows/win32/api/ntdef/nf-ntdef-initializeobjectattributes",
    }),
    alias("KSTART_ROUTINE", "<T = unknown> = (StartContext: T) => void", "The routine of a system thread."),
    routine({
      name: "PsCreateSystemThread",
      doc: "Starts a system thread at PASSIVE_LEVEL, and stores a handle to it. Close the handle, and wait for the thread before unloading.",
      typeParameters: "<T>",
      parameters: [
        pointer("ThreadHandle", "HANDLE"),
        access,
        anything("ObjectAttributes", "OBJECT_ATTRIBUTES | null"),
        anything("ProcessHandle", "null"),
        anything("ClientId", "null"),
        callback("StartRoutine", "KSTART_ROUTINE<T>"),
        anything("StartContext", "T"),
      ],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      irqlStop: psRule,
      findings: ["unload-while-active"],
      run: (kernel, target, _access, _attributes, _process, _client, start, context) =>
        createThread(kernel, target, start, context),
    }),
    routine({
      name: "PsTerminateSystemThread",
      doc: "Ends the calling system thread, and runs no `finally` block. It returns, with an error, only in an application's thread.",
      parameters: [integer("ExitStatus", "NTSTATUS")],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      irqlStop: psRule,
      findings: ["exit-holding-mutex", "apcs-left-disabled"],
      *steps(kernel) {
        return kernel.current.thread?.isUser ? Status.INVALID_PARAMETER : yield* exitThread(kernel);
      },
    }),
    routine({
      name: "ObReferenceObjectByHandle",
      doc: "Stores the object behind a handle, with a reference that keeps it alive. For a handle from an application, pass UserMode and a type.",
      typeParameters: "<T>",
      parameters: [
        handle,
        access,
        nullable(integer("ObjectType", "POBJECT_TYPE", 1, OBJECT_TYPES.length)),
        waitMode("AccessMode"),
        pointer("Object", "T"),
        optional(anything("HandleInformation", "null")),
      ],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      irqlStop: () => verifierStop(0x2001b, "the IRQL rule for ObReferenceObjectByHandle"),
      findings: ["bad-handle"],
      run: (kernel, given, _access, type, mode, target) => {
        if (!isOpen(kernel, given)) {
          return mode === KERNEL_MODE
            ? reportBadHandle(kernel, given, "ObReferenceObjectByHandle")
            : Status.INVALID_HANDLE;
        }
        if (given.isKernelHandle && mode !== KERNEL_MODE) return Status.INVALID_HANDLE;
        if (type !== null && !(given.object instanceof OBJECT_TYPES[type - 1])) return Status.OBJECT_TYPE_MISMATCH;
        if (mode === KERNEL_MODE && !given.isKernelHandle) {
          kernel.warn(
            `${given.name} is an application's handle, and KernelMode skips the checks on it. Driver Verifier stops for that (0xC4, 0xF6). Pass UserMode.`,
          );
        }
        reference(kernel, given.object);
        store(kernel, target, given.object);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "ObReferenceObject",
      doc: "Adds a reference to an object that the caller knows to be alive.",
      parameters: [object("Object", "object", KernelObject)],
      irql: UP_TO_DISPATCH,
      run: reference,
    }),
    routine({
      name: "ObDereferenceObject",
      doc: "Gives up a reference. With no handle or reference left, the object is gone.",
      parameters: [blank("Object", "object", KernelObject)],
      irql: UP_TO_DISPATCH,
      findings: ["over-dereference"],
      run: dereference,
    }),
    routine({
      name: "ZwClose",
      doc: "Closes a handle. A thread goes on running.",
      parameters: [handle],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      irqlStop: () => verifierStop(0x2001f, "the IRQL rule for ZwClose"),
      findings: ["bad-handle"],
      run: (kernel, given) => {
        if (!isOpen(kernel, given)) reportBadHandle(kernel, given, "ZwClose");
        given.close(kernel);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "ZwWaitForSingleObject",
      doc: "KeWaitForSingleObject in KernelMode, on the object behind a handle.",
      parameters: [handle, flag("Alertable"), nullable(time("Timeout"))],
      returns: "NTSTATUS",
      irql: AT_PASSIVE,
      findings: ["bad-handle", "deadlock", "hang"],
      page: "ntifs",
      steps: (kernel, given, alertable, timeout) => {
        if (!isOpen(kernel, given)) reportBadHandle(kernel, given, "ZwWaitForSingleObject");
        const wait = plainWait(given.object as DispatcherObject);
        return checkedWait(kernel, { ...wait, alertable, timeout }, "ZwWaitForSingleObject");
      },
    }),
  ],
};
