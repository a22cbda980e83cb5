import { enterRegion, leaveRegion } from "../kernel/apc";
import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import type { Kernel } from "../kernel/kernel";
import { Resource, type ResourceAccess } from "../kernel/locks/resource";
import { Status } from "../kernel/status";
import { requireApcsOff } from "./apc-state";
import { type ApiGroup, type Definition, objectClass, routine, UP_TO_APC, UP_TO_DISPATCH } from "./define";
import { blank, flag, object } from "./parameters";

const resource = object("Resource", "ERESOURCE", Resource);
const resourceTooHigh = (): BugCheck => verifierStop(0x20007, "the IRQL rule for resources");

/** Nobody can suspend a system thread, so it needs no critical region. */
function checkResourceCaller(kernel: Kernel, name: string, subject: Resource, subcode: number): void {
  if (kernel.current.thread?.isUser) requireApcsOff(kernel, name, subject, subcode);
}

function resourceAcquisition(name: string, access: ResourceAccess, doc: string): Definition {
  return routine({
    name,
    doc: `${doc} With Wait = FALSE it returns FALSE instead of waiting.`,
    parameters: [resource, flag("Wait")],
    returns: "BOOLEAN",
    irql: { ...UP_TO_APC, note: "with normal kernel APCs disabled, except in a system thread" },
    irqlStop: resourceTooHigh,
    findings: [...(access === "exclusive" ? (["recursive-lock"] as const) : []), "deadlock", "paged-object"],
    steps: (kernel, subject, wait) => {
      checkResourceCaller(kernel, name, subject, 0x37);
      return subject.acquire(kernel, access, wait);
    },
  });
}

function resourceQuery(
  name: string,
  returns: string,
  doc: string,
  run: (kernel: Kernel, subject: Resource) => unknown,
): Definition {
  return routine({ name, doc, parameters: [resource], returns, irql: UP_TO_DISPATCH, run });
}

export const resources: ApiGroup = {
  title: "Resources",
  definitions: [
    objectClass("ERESOURCE", Resource, "A recursive lock that one writer or many readers hold."),
    routine({
      name: "ExInitializeResourceLite",
      doc: "Makes a resource ready, and free. It must be deleted before its memory goes.",
      parameters: [blank("Resource", "ERESOURCE", Resource)],
      returns: "NTSTATUS",
      irql: UP_TO_DISPATCH,
      findings: ["paged-object", "freed-while-active"],
      run: (kernel, subject) => {
        subject.initialize(kernel);
        return Status.SUCCESS;
      },
    }),
    routine({
      name: "ExDeleteResourceLite",
      doc: "Takes a resource out of the system's list, so that its memory may be freed.",
      parameters: [resource],
      returns: "NTSTATUS",
      irql: UP_TO_APC,
      irqlStop: resourceTooHigh,
      findings: ["freed-while-active"],
      run: (kernel, subject) => {
        subject.delete(kernel);
        return Status.SUCCESS;
      },
    }),
    resourceAcquisition(
      "ExAcquireResourceExclusiveLite",
      "exclusive",
      "Takes a resource for writing. A shared holder cannot upgrade.",
    ),
    resourceAcquisition(
      "ExAcquireResourceSharedLite",
      "shared",
      "Takes a resource for reading. A holder gets it again at once, and a newcomer queues behind a waiting writer.",
    ),
    resourceAcquisition(
      "ExAcquireSharedStarveExclusive",
      "starving",
      "Takes a resource for reading, ahead of any waiting writer.",
    ),
    ...(["Exclusive", "Shared"] as const).map((kind) =>
      routine({
        name: `ExEnterCriticalRegionAndAcquireResource${kind}`,
        doc: `KeEnterCriticalRegion, and then ExAcquireResource${kind}Lite with Wait = TRUE.`,
        parameters: [resource],
        irql: UP_TO_APC,
        irqlStop: resourceTooHigh,
        findings: ["deadlock", "paged-object"],
        page: kind === "Shared" ? null : "wdm",
        *steps(kernel, subject) {
          enterRegion(kernel, "critical");
          yield* subject.acquire(kernel, kind === "Shared" ? "shared" : "exclusive", true);
        },
      }),
    ),
    routine({
      name: "ExReleaseResourceLite",
      doc: "Undoes one acquisition of a resource.",
      parameters: [resource],
      irql: UP_TO_DISPATCH,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => {
        subject.release(kernel);
        checkResourceCaller(kernel, "ExReleaseResourceLite", subject, 0x38);
      },
    }),
    routine({
      name: "ExReleaseResourceAndLeaveCriticalRegion",
      doc: "ExReleaseResourceLite, and then KeLeaveCriticalRegion.",
      parameters: [resource],
      irql: UP_TO_APC,
      findings: ["lock-not-owned", "apcs-left-disabled"],
      run: (kernel, subject) => {
        subject.release(kernel);
        leaveRegion(kernel, "critical");
      },
    }),
    routine({
      name: "ExConvertExclusiveToSharedLite",
      doc: "Turns the caller's exclusive hold into a shared one, and lets the waiting readers in.",
      parameters: [resource],
      irql: UP_TO_APC,
      irqlStop: resourceTooHigh,
      findings: ["lock-not-owned"],
      run: (kernel, subject) => subject.convertToShared(kernel),
    }),
    resourceQuery(
      "ExIsResourceAcquiredExclusiveLite",
      "BOOLEAN",
      "Whether the caller holds the resource exclusively.",
      (kernel, subject) => subject.ownCount(kernel) > 0 && subject.isExclusive,
    ),
    resourceQuery(
      "ExIsResourceAcquiredSharedLite",
      "number",
      "How often the caller holds the resource. Exclusive holds count too.",
      (kernel, subject) => subject.ownCount(kernel),
    ),
    resourceQuery("ExGetExclusiveWaiterCount", "number", "How many writers are waiting.", (kernel, subject) =>
      subject.waiterCount(kernel, true),
    ),
    resourceQuery("ExGetSharedWaiterCount", "number", "How many readers are waiting.", (kernel, subject) =>
      subject.waiterCount(kernel, false),
    ),
  ],
};
