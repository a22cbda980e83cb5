import type { Callable } from "../kernel/code";
import { IdleThread } from "../kernel/idle-thread";
import type { Kernel } from "../kernel/kernel";
import { DEFAULT_PRIORITY, HIGH_PRIORITY, LOW_REALTIME_PRIORITY } from "../kernel/priority";
import { Thread } from "../kernel/thread";
import { guardOfJoin, inKernelMode, joinThreads, startThread, systemCall } from "../kernel/thread-life";
import { KERNEL_MODE } from "../kernel/wait";
import {
  alias,
  ANY_IRQL,
  type ApiGroup,
  AT_PASSIVE,
  constants,
  type Definition,
  opaque,
  routine,
  UP_TO_APC,
  UP_TO_DISPATCH,
} from "./define";
import { callback, integer, object, optional, parameter, rest, text, WRONG } from "./parameters";

const subject = object("Thread", "KTHREAD", Thread);

const threadOptions = parameter(
  "options",
  "{ priority?: KPRIORITY }",
  "{ priority } with a priority from 1 to 31",
  (value) => {
    if (typeof value !== "object" || value === null || Object.keys(value).some((key) => key !== "priority"))
      return WRONG;
    const { priority = DEFAULT_PRIORITY } = value as { priority?: unknown };
    return typeof priority === "number" && Number.isInteger(priority) && priority >= 1 && priority <= HIGH_PRIORITY
      ? priority
      : WRONG;
  },
);

function starter(name: string, isUser: boolean, doc: string): Definition {
  return routine({
    name,
    doc,
    parameters: [text("name"), callback("body", "() => unknown"), optional(threadOptions)],
    returns: "KTHREAD",
    irql: ANY_IRQL,
    mode: "either",
    run: (kernel, threadName, body: Callable, priority) => {
      const thread = startThread(kernel, {
        name: threadName,
        isUser,
        priority,
        inputs: [body],
        body: () => kernel.host.call(body),
      });
      // These stand for the world around the driver, so no driver's unload has to wait for them.
      thread.context.driver = undefined;
      return thread;
    },
  });
}

function currentThread(kernel: Kernel): Thread {
  return kernel.current.thread ?? kernel.current.interrupted ?? kernel.service(IdleThread).thread(kernel);
}

export const threads: ApiGroup = {
  title: "Threads",
  definitions: [
    opaque("KTHREAD", "A thread, as an object to wait for. It is signaled for good when the thread has ended."),
    alias("KPRIORITY", "number", "A priority from 1 to 31, or a boost to one. A new thread has 8."),
    ...constants("KPRIORITY", {
      LOW_PRIORITY: [0, "Reserved for the system."],
      LOW_REALTIME_PRIORITY: [LOW_REALTIME_PRIORITY, "The lowest priority that is never boosted."],
      HIGH_PRIORITY: [HIGH_PRIORITY, "The highest priority."],
      IO_NO_INCREMENT: [0, "No boost for the thread that is woken."],
      EVENT_INCREMENT: [1, "The usual boost for an event."],
      SEMAPHORE_INCREMENT: [1, "The usual boost for a semaphore."],
      IO_DISK_INCREMENT: [1, "The boost after disk I/O."],
      IO_NETWORK_INCREMENT: [2, "The boost after network I/O."],
      IO_SERIAL_INCREMENT: [2, "The boost after serial I/O."],
      IO_KEYBOARD_INCREMENT: [6, "The boost after keyboard input."],
      IO_MOUSE_INCREMENT: [6, "The boost after mouse input."],
      IO_SOUND_INCREMENT: [8, "The boost after sound I/O."],
    }),
    starter("thread", false, "Starts a system thread, which runs `body` at PASSIVE_LEVEL."),
    starter(
      "userThread",
      true,
      "Starts a thread of an application. It reaches the kernel through `syscall`, `sendIrp` and the like.",
    ),
    routine({
      name: "join",
      doc: "Waits until the threads have ended.",
      parameters: [rest(object("threads", "KTHREAD", Thread))],
      irql: UP_TO_APC,
      mode: "either",
      promise: "keeps",
      findings: ["wait-at-raised-irql", "deadlock", "hang"],
      guard: (_kernel, context, awaited) => guardOfJoin(context, awaited),
      steps: joinThreads,
    }),
    routine({
      name: "syscall",
      doc: "From a user thread: runs `body` in kernel mode, returns its value, and makes the checks of the return to user mode.",
      typeParameters: "<T>",
      parameters: [callback("body", "() => T")],
      returns: "T",
      irql: AT_PASSIVE,
      mode: "user",
      findings: ["return-holding-mutex", "irql-not-restored", "apcs-left-disabled"],
      steps: (kernel, body) => inKernelMode(kernel, systemCall(kernel, body)),
    }),
    ...["KeGetCurrentThread", "PsGetCurrentThread"].map((name) =>
      routine({
        name,
        doc: "Returns the running thread. In a DPC or an ISR, that is whichever thread was interrupted.",
        parameters: [],
        returns: "KTHREAD",
        irql: ANY_IRQL,
        local: true,
        mode: "either",
        run: currentThread,
      }),
    ),
    routine({
      name: "KeQueryPriorityThread",
      doc: "Returns a thread's priority, with any boost.",
      parameters: [subject],
      returns: "KPRIORITY",
      irql: AT_PASSIVE,
      run: (kernel, thread) => thread.readPriority(kernel),
    }),
    routine({
      name: "KeSetPriorityThread",
      doc: "Sets a thread's priority, and returns the earlier one. Lowering one's own may let another thread run.",
      parameters: [subject, integer("Priority", "KPRIORITY", 1, HIGH_PRIORITY)],
      returns: "KPRIORITY",
      irql: AT_PASSIVE,
      run: (kernel, thread, priority) => {
        const old = thread.readPriority(kernel);
        thread.priority.set(priority);
        return old;
      },
    }),
    routine({
      name: "ExGetPreviousMode",
      doc: "Returns UserMode in a thread that came from an application, and KernelMode in a system thread.",
      parameters: [],
      returns: "KPROCESSOR_MODE",
      irql: UP_TO_DISPATCH,
      local: true,
      run: ({ current }) => current.thread?.previousMode ?? KERNEL_MODE,
    }),
  ],
};
