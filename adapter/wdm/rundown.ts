import { Use } from "../kernel/footprint";
import { RemoveLock, Rundown } from "../kernel/locks/rundown";
import { Status } from "../kernel/status";
import { type ApiGroup, AT_PASSIVE, objectClass, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { anything, blank, integer, object, optional } from "./parameters";

const rundown = object("RunRef", "EX_RUNDOWN_REF", Rundown);
const removeLock = object("RemoveLock", "IO_REMOVE_LOCK", RemoveLock);
const tag = optional(anything("Tag"));

export const rundownProtection: ApiGroup = {
  title: "Rundown protection and remove locks",
  definitions: [
    objectClass(
      "EX_RUNDOWN_REF",
      Rundown,
      "Counts the users of an object, so that its owner can wait them out. It excludes nobody.",
    ),
    routine({
      name: "ExInitializeRundownProtection",
      doc: "Makes rundown protection ready, with no users.",
      parameters: [blank("RunRef", "EX_RUNDOWN_REF", Rundown)],
      irql: UP_TO_APC,
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    routine({
      name: "ExReInitializeRundownProtection",
      doc: "Admits users again, once the rundown is over.",
      parameters: [rundown],
      irql: UP_TO_APC,
      findings: ["list-corruption"],
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    routine({
      name: "ExAcquireRundownProtection",
      doc: "Counts one more user, and never waits. FALSE means that the rundown has begun: leave the object alone.",
      parameters: [rundown],
      returns: "BOOLEAN",
      irql: UP_TO_DISPATCH,
      run: (kernel, subject) => subject.acquire(kernel, null),
    }),
    routine({
      name: "ExReleaseRundownProtection",
      doc: "Counts one user less. Any thread may do so.",
      parameters: [rundown],
      irql: UP_TO_DISPATCH,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => subject.release(kernel, null),
    }),
    routine({
      name: "ExWaitForRundownProtectionRelease",
      doc: "Refuses new users, and waits until the present ones have released. Calling it again does no harm.",
      parameters: [rundown],
      irql: UP_TO_APC,
      findings: ["hang"],
      steps: (kernel, subject) => subject.runDown(kernel),
    }),
    routine({
      name: "ExRundownCompleted",
      doc: "Records that the rundown is over. Call it after ExWaitForRundownProtectionRelease, where it changes nothing that a driver can see.",
      parameters: [rundown],
      irql: UP_TO_APC,
      run: (kernel, subject) => kernel.touch(subject, Use.Read),
    }),
    objectClass(
      "IO_REMOVE_LOCK",
      RemoveLock,
      "Counts the requests that are using a device, so that its removal can wait them out.",
    ),
    routine({
      name: "IoInitializeRemoveLock",
      doc: "Makes a remove lock ready. The model ignores the other arguments, which serve debugging.",
      parameters: [
        blank("Lock", "IO_REMOVE_LOCK", RemoveLock),
        anything("AllocateTag", "string | number"),
        integer("MaxLockedMinutes", "number", 0),
        integer("HighWatermark", "number", 0),
      ],
      irql: AT_PASSIVE,
      findings: ["paged-object", "list-corruption"],
      run: (kernel, subject) => subject.initialize(kernel),
    }),
    routine({
      name: "IoAcquireRemoveLock",
      doc: "Counts one more user, under a tag such as the IRP. Returns STATUS_DELETE_PENDING once the removal has begun.",
      parameters: [removeLock, tag],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      run: (kernel, subject, given) =>
        subject.acquire(kernel, given ?? null) ? Status.SUCCESS : Status.DELETE_PENDING,
    }),
    routine({
      name: "IoReleaseRemoveLock",
      doc: "Undoes the acquisition that had the same tag. The tag may be an IRP that has been completed.",
      parameters: [removeLock, tag],
      irql: UP_TO_DISPATCH,
      findings: ["lock-not-owned"],
      run: (kernel, subject, given) => subject.release(kernel, given ?? null),
    }),
    routine({
      name: "IoReleaseRemoveLockAndWait",
      doc: "Undoes the caller's own acquisition, refuses new ones, and waits until all others are released.",
      parameters: [removeLock, tag],
      irql: AT_PASSIVE,
      findings: ["lock-not-owned", "hang"],
      steps: (kernel, subject, given) => {
        subject.release(kernel, given ?? null, true);
        return subject.runDown(kernel);
      },
    }),
  ],
};
