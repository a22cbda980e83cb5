import { bugCheck, verifierStop } from "../bug-checks";
import { CLOCK } from "../clock";
import type { Callable, Resumable } from "../code";
import { DpcFlusher } from "../dpc-flush";
import { Use } from "../footprint";
import { InterruptController } from "../interrupt";
import type { Kernel } from "../kernel";
import type { Violation } from "../outcome";
import { apcIndexMismatch, checkReturn, entryState, routineName } from "../returns";
import { isSuccess, Status, statusName } from "../status";
import type { Thread } from "../thread";
import { Timer } from "../timer";
import { Device, DO_DEVICE_INITIALIZING } from "./device";
import { callDriverRoutine, Driver, toStatus, unloadedCodeStop } from "./driver";
import { readField, writeFields } from "./stack-location";

export const FILE_DEVICE_UNKNOWN = 0x22;
const REGISTRY_PATH = "\\Registry\\Machine\\System\\CurrentControlSet\\Services\\Driver";
const MOST_LEAKS_NAMED = 4;

type Survivor = Omit<Violation, "rule">;

/** A driver whose DriverEntry fails is unloaded at once, without its DriverUnload. */
export function* loadDriver(kernel: Kernel, driverEntry: Callable, lower: Device | undefined): Resumable<Driver> {
  const driver = kernel.remember(new Driver(kernel));
  if (!(yield* succeeds(kernel, driver, "DriverEntry", driverEntry, REGISTRY_PATH))) {
    yield* removeImage(kernel, driver);
    return driver;
  }
  kernel.touch(driver, Use.Read);
  for (let device = driver.DeviceObject; device; device = device.NextDevice) {
    // Threads that DriverEntry has started may be reading the flags by now, and on Windows that does no harm.
    kernel.touch(device, Use.Write);
    device.Flags &= ~DO_DEVICE_INITIALIZING;
  }
  const addDevice = readField(kernel, driver.DriverExtension, "AddDevice");
  if (addDevice) yield* succeeds(kernel, driver, "AddDevice", addDevice, lower ?? newPhysicalDevice(kernel));
  return driver;
}

export function* unloadDriver(kernel: Kernel, driver: Driver): Resumable {
  kernel.touch(driver, Use.Write);
  if (driver.state !== "loaded") kernel.reject(`unloadDriver: ${driver.name} is ${driver.state} already.`);
  driver.state = "unloading";
  const unload = readField(kernel, driver, "DriverUnload");
  if (unload) yield* callAtPassive(kernel, driver, "DriverUnload", unload);
  yield* removeImage(kernel, driver);
}

function* callAtPassive(
  kernel: Kernel,
  driver: Driver,
  role: string,
  routine: Callable,
  ...args: unknown[]
): Resumable<unknown> {
  if (typeof routine !== "function") kernel.reject(`${role} must be a function, or NULL.`);
  const entry = kernel.remember(entryState(kernel.current));
  const result = yield* callDriverRoutine(kernel, driver, routine, driver, ...args);
  checkReturn(kernel, entry, { routine, destination: "the I/O manager", apcStop: apcIndexMismatch(1) });
  return result;
}

function* succeeds(
  kernel: Kernel,
  driver: Driver,
  role: string,
  routine: Callable,
  argument: unknown,
): Resumable<boolean> {
  const status = toStatus(
    kernel,
    routine,
    (yield* callAtPassive(kernel, driver, role, routine, argument)) ?? Status.SUCCESS,
  );
  if (!isSuccess(status)) kernel.warn(`${role} failed with ${statusName(status)}.`);
  return isSuccess(status);
}

/** The bottom of a new stack. Its bus driver completes every request at once, with success. */
function newPhysicalDevice(kernel: Kernel): Device {
  const bus = new Driver(kernel, Status.SUCCESS);
  bus.suggestName("the bus driver");
  const plan = { extension: null, path: null, type: FILE_DEVICE_UNKNOWN, characteristics: 0, exclusive: false };
  const device = new Device(kernel, bus, plan);
  device.suggestName("the PDO");
  writeFields(kernel, device, { Flags: 0 });
  return device;
}

function* removeImage(kernel: Kernel, driver: Driver): Resumable {
  yield* driver.removeImage(kernel);
  const survivor =
    armedTimer(kernel, driver) ??
    unfinishedDpc(kernel, driver) ??
    connectedIsr(kernel, driver) ??
    liveThread(kernel, driver);
  if (survivor)
    kernel.fail({
      ...survivor,
      rule: "unload-while-active",
      cause: `${driver.name} is unloaded, but ${survivor.cause}`,
    });
  const leaks = driver.allocations;
  if (leaks.length === 0 || kernel.ignores("pool-leak")) return;
  const named = leaks.slice(0, MOST_LEAKS_NAMED);
  const list = named.map((leak) => `${leak.name}, allocated at ${leak.createdAt}`).join("; ");
  kernel.fail({
    rule: "pool-leak",
    bugCheck: verifierStop(
      0x62,
      "a driver unloads without freeing its pool",
      [driver.name, "the driver"],
      [0, "reserved"],
      [leaks.length, "the number of allocations"],
    ),
    cause: `${driver.name} is unloaded without having freed ${list}${leaks.length > named.length ? `; and ${leaks.length - named.length} more` : ""}.`,
    fix: "Free every allocation by the end of DriverUnload: also what is still queued, and on the error paths of DriverEntry.",
    related: named.map((leak) => ({ note: `${leak.name} was allocated`, place: leak.createdAt })),
  });
}

function armedTimer(kernel: Kernel, driver: Driver): Survivor | undefined {
  kernel.footprint?.touch(CLOCK, Use.Read, false);
  for (const { alarm } of kernel.clock.deadlines) {
    if (alarm instanceof Timer && alarm.driver === driver) return alarm.stillActive(driver.name);
  }
  return undefined;
}

function unfinishedDpc(kernel: Kernel, driver: Driver): Survivor | undefined {
  const flusher = kernel.service(DpcFlusher);
  kernel.touchService(flusher, Use.Read);
  const queued = [...flusher.unfinished].find((candidate) => candidate.driver === driver);
  if (!queued) return undefined;
  const { dpc, place } = queued;
  return {
    bugCheck: bugCheck(
      "TIMER_OR_DPC_INVALID",
      [2, "a DPC routine"],
      [routineName(dpc.routine as Callable), "the routine"],
      [driver.name, "the memory"],
    ),
    cause: `${dpc.name}, requested at ${place}, is still ${dpc.queued === queued ? "queued" : "running"}.`,
    fix: "In DriverUnload, stop whatever queues the DPC, and then call KeFlushQueuedDpcs.",
    related: place && [{ note: `${dpc.name} was requested`, place }],
  };
}

function connectedIsr(kernel: Kernel, driver: Driver): Survivor | undefined {
  const controller = kernel.service(InterruptController);
  kernel.touchService(controller, Use.Read);
  const interrupt = controller.connected.find(({ settings }) => settings.driver === driver);
  return (
    interrupt && {
      bugCheck: unloadedCodeStop(routineName(interrupt.settings.routine)),
      cause: `${interrupt.name} is still connected, since ${interrupt.createdAt}.`,
      fix: "Call IoDisconnectInterrupt before DriverUnload returns.",
      related: [{ note: "the interrupt was connected", place: interrupt.createdAt }],
    }
  );
}

/** A thread that happens to have ended counts too, unless the unloading thread can know that it has. */
function liveThread(kernel: Kernel, driver: Driver): Survivor | undefined {
  const isKnownToBeOver = (thread: Thread): boolean => {
    kernel.touch(thread, Use.Read);
    const { id, epoch } = thread.context.activity.strand;
    return thread.context.state === "ended" && kernel.current.activity.strand.follows(id, epoch);
  };
  const thread = driver.threads.find((candidate) => !isKnownToBeOver(candidate));
  if (!thread) return undefined;
  const { context, createdAt } = thread;
  const subject = `${thread.name}, which it created at ${createdAt},`;
  return {
    bugCheck: unloadedCodeStop(thread.name),
    cause:
      context.state === "ended"
        ? `nothing made it wait for ${subject} to end. The thread can just as well still be running the driver's code.`
        : `${subject} has not ended: it ${context.activity.started ? `is at ${context.place}` : "has yet to begin"}.`,
    fix:
      "Get the thread's object with ObReferenceObjectByHandle, and wait for that in DriverUnload. An event that the " +
      "thread sets is not enough, because it still runs the driver's code afterwards.",
    related: [{ note: `${thread.name} was created`, place: createdAt }],
  };
}
