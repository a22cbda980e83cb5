import type { Resumable } from "../kernel/code";
import type { Event } from "../kernel/event";
import type { Kernel } from "../kernel/kernel";
import {
  ApplicationEvent,
  ApplicationMutex,
  ApplicationSemaphore,
  applicationWait,
  CriticalSection,
  INFINITE,
  type SyncObject,
} from "../kernel/objects/application-objects";
import { Handle, isOpen } from "../kernel/objects/object-manager";
import { store } from "../kernel/ref";
import { Status } from "../kernel/status";
import { guardOfWait } from "../kernel/wait";
import { checkedWait } from "../kernel/wait-checks";
import { type ApiGroup, AT_PASSIVE, constant, type Definition, objectClass, routine } from "./define";
import { defineMethod } from "./methods";
import { blank, flag, integer, nullable, optional, pointer } from "./parameters";

const WIN32 = { irql: AT_PASSIVE, mode: "either" } as const;
const milliseconds = integer("dwMilliseconds", "number", -1, INFINITE);
const WAIT_IO_COMPLETION = Status.USER_APC;

const MEMBERS = {
  lock: "/** Waits, for good unless a timeout in milliseconds is given. Returns whether it got the object. */\n  Lock(dwTimeout?: number): BOOLEAN;",
  handle: "/** For a driver's ObReferenceObjectByHandle. */\n  readonly handle: HANDLE;\n  readonly m_hObject: HANDLE;",
};

function applicationClass(name: string, value: object, doc: string, ...members: string[]): Definition {
  return objectClass(name, value, doc, members.join("\n  "));
}

for (const [name, owner] of [
  ["CMutex", ApplicationMutex],
  ["CEvent", ApplicationEvent],
  ["CSemaphore", ApplicationSemaphore],
  ["CCriticalSection", CriticalSection],
] as const) {
  // A critical section has no timeout, and MFC ignores the one that it is given.
  const timeoutOf = (given = INFINITE): number => (owner === CriticalSection ? INFINITE : given);
  defineMethod(owner, {
    ...WIN32,
    name: `${name}.Lock`,
    parameters: [blank<SyncObject>("this", name, owner), optional(milliseconds)],
    guard: (_kernel, context, self, timeout) =>
      self.handle?.closedAt
        ? undefined
        : guardOfWait(context, applicationWait(context.inUserMode, [self.object], timeoutOf(timeout))),
    steps: (kernel, self, timeout) => self.lock(kernel, timeoutOf(timeout)),
  });
}

for (const [name, owner] of [
  ["CMutex", ApplicationMutex],
  ["CCriticalSection", CriticalSection],
] as const) {
  defineMethod(owner, {
    ...WIN32,
    name: `${name}.Unlock`,
    parameters: [blank<ApplicationMutex | CriticalSection>("this", name, owner)],
    run: (kernel, self) => self.unlock(kernel),
  });
}

defineMethod(ApplicationSemaphore, {
  ...WIN32,
  name: "CSemaphore.Unlock",
  parameters: [
    blank("this", "CSemaphore", ApplicationSemaphore),
    optional(integer("lCount", "number", 1)),
    optional(nullable(pointer("lPrevCount", "number"))),
  ],
  run: (kernel, self, count, target) => {
    const previous = self.unlock(kernel, count ?? 1);
    if (target && previous !== undefined) store(kernel, target, previous);
    return previous !== undefined;
  },
});

const EVENT_METHODS: Record<string, (kernel: Kernel, event: Event) => unknown> = {
  SetEvent: (kernel, event) => event.set(kernel, 1),
  ResetEvent: (kernel, event) => event.reset(kernel),
  PulseEvent: (kernel, event) => event.pulse(kernel, 1),
  Unlock: () => undefined,
};

for (const [method, action] of Object.entries(EVENT_METHODS)) {
  defineMethod(ApplicationEvent, {
    ...WIN32,
    name: `CEvent.${method}`,
    parameters: [blank("this", "CEvent", ApplicationEvent)],
    run: (kernel, self) => {
      action(kernel, self.open(kernel, method));
      return true;
    },
  });
}

/** Win32 sleeps on through an alert. Here the time then starts again. */
function* sleep(kernel: Kernel, name: string, time: number, alertable: boolean): Resumable<number> {
  const request = applicationWait(kernel.current.inUserMode, [], time, alertable);
  let status: number;
  do status = yield* checkedWait(kernel, request, name);
  while (status === Status.ALERTED && !kernel.current.thread?.terminating);
  if (time === 0) kernel.current.activity.yielded = "equals";
  return status === Status.USER_APC ? WAIT_IO_COMPLETION : 0;
}

const win32Page = (header: string, name: string): string =>
  `https://learn.microsoft.com/windows/win32/api/${header}/nf-${header}-${name.toLowerCase()}`;

export const application: ApiGroup = {
  title: "The application's side",
  definitions: [
    constant("INFINITE", INFINITE, "A timeout in milliseconds that never expires."),
    constant("WAIT_IO_COMPLETION", WAIT_IO_COMPLETION, "From SleepEx: user APCs have run."),
    applicationClass(
      "CMutex",
      ApplicationMutex,
      "An application's mutex. If its owner ends, it is abandoned, and the next wait gets it with STATUS_ABANDONED.",
      "constructor(bInitiallyOwn?: BOOLEAN, lpszName?: string | null, lpsaAttribute?: null);",
      MEMBERS.lock,
      "/** Returns FALSE if the caller is not the owner. */\n  Unlock(): BOOLEAN;",
      MEMBERS.handle,
    ),
    applicationClass(
      "CEvent",
      ApplicationEvent,
      "An application's event. Unless bManualReset is TRUE, the wait that it satisfies clears it.",
      "constructor(bInitiallyOwn?: BOOLEAN, bManualReset?: BOOLEAN, lpszName?: string | null, lpsaAttribute?: null);",
      MEMBERS.lock,
      ...Object.keys(EVENT_METHODS).map((method) => `${method}(): BOOLEAN;`),
      MEMBERS.handle,
    ),
    applicationClass(
      "CSemaphore",
      ApplicationSemaphore,
      "An application's semaphore. Its count and its maximum both default to 1.",
      "constructor(lInitialCount?: number, lMaxCount?: number, pstrName?: string | null, lpsaAttributes?: null);",
      MEMBERS.lock,
      "/** Returns FALSE if that would pass the maximum. */\n  Unlock(lCount?: number, lPrevCount?: Ref<number> | null): BOOLEAN;",
      MEMBERS.handle,
    ),
    applicationClass(
      "CCriticalSection",
      CriticalSection,
      "A recursive lock inside one application. It has no handle and no timeout, and stays locked if its owner ends.",
      "constructor(name?: string);",
      "Lock(dwTimeout?: number): BOOLEAN;",
      "Unlock(): BOOLEAN;",
    ),
    routine({
      ...WIN32,
      name: "CloseHandle",
      doc: "Closes an application's handle. Returns FALSE if it is not open. An object that a driver has referenced lives on.",
      parameters: [blank("hObject", "HANDLE", Handle)],
      returns: "BOOLEAN",
      page: win32Page("handleapi", "CloseHandle"),
      run: (kernel, handle) => {
        const closable = isOpen(kernel, handle) && !handle.isKernelHandle;
        if (closable) handle.close(kernel);
        return closable;
      },
    }),
    routine({
      ...WIN32,
      name: "Sleep",
      doc: "Sleeps for so many milliseconds. 0 gives threads of the same priority a turn.",
      parameters: [milliseconds],
      page: win32Page("synchapi", "Sleep"),
      *steps(kernel, time) {
        yield* sleep(kernel, "Sleep", time, false);
      },
    }),
    routine({
      ...WIN32,
      name: "SleepEx",
      doc: "Sleep that user APCs end if it is alertable. It runs them, and returns WAIT_IO_COMPLETION instead of 0.",
      parameters: [milliseconds, flag("bAlertable")],
      returns: "number",
      page: win32Page("synchapi", "SleepEx"),
      steps: (kernel, time, alertable) => sleep(kernel, "SleepEx", time, alertable),
    }),
  ],
};
