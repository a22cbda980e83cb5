import fc from "fast-check";
import { randomProgram } from "../soundness/random-program";

/** Programs that use every kind of object, rightly or wrongly. */
export const anyProgram = fc.noBias(fc.noShrink(fc.nat(1_000_000))).map((seed) => randomProgram(seed, "large"));

const OBJECTS = ["m", "n", "units", "tokens", "gate", "door"];
const timeout = fc.constantFrom(0, -200_000, -900_000);

const simple = fc.constantFrom(
  "give(units)",
  "give(tokens)",
  "KeSetEvent(gate, 1, FALSE)",
  "KeSetEvent(door, 0, FALSE)",
  "KeClearEvent(door)",
  "KePulseEvent(gate, 0, FALSE)",
  "KeDelayExecutionThread(KernelMode, FALSE, -1)",
  'queueApc(main, "normal", () => KeReadStateEvent(door))',
);

const waiting = (inner: fc.Arbitrary<string>) =>
  fc
    .tuple(
      fc.constantFrom("WaitAll", "WaitAny"),
      fc.shuffledSubarray(OBJECTS, { minLength: 1, maxLength: 3 }),
      timeout,
      inner,
    )
    .map(([type, objects, time, body]) => `use(${type}, [${objects}], ${time}, () => ${body})`);

const action = fc.oneof(simple, waiting(simple), waiting(waiting(simple)));
const body = fc.array(action, { minLength: 1, maxLength: 4 }).map((actions) => `() => { ${actions.join("; ")}; }`);

/**
 * Correct programs that contend for a few dispatcher objects. Every wait has a timeout, so each must end with no finding.
 * They keep books of their own on what they took, and assert that the kernel's counts agree.
 */
export const contendingProgram = fc.array(body, { minLength: 2, maxLength: 4 }).map(
  ([first, ...others]) => `import "ntsim/wdm";
const m = new KMUTEX(), n = new KMUTEX(), units = new KSEMAPHORE(), tokens = new KSEMAPHORE();
const gate = new KEVENT(), door = new KEVENT();
const books = new Map([[m, ref(1)], [n, ref(1)], [units, ref(1)], [tokens, ref(0)]]);
let main;
function give(semaphore) {
  InterlockedIncrement(books.get(semaphore));
  KeReleaseSemaphore(semaphore, 1, 1, FALSE);
}
function use(type, objects, timeout, body) {
  const status = KeWaitForMultipleObjects(objects.length, objects, type, Executive, KernelMode, FALSE, timeout, NULL);
  if (status === STATUS_TIMEOUT) return;
  const taken = (type === WaitAll ? objects : [objects[status]]).filter((object) => books.has(object));
  const mutexes = taken.filter((object) => object instanceof KMUTEX);
  for (const object of taken) InterlockedDecrement(books.get(object));
  body();
  for (const mutex of mutexes) ASSERT(InterlockedIncrement(books.get(mutex)) === KeReleaseMutex(mutex, FALSE) + 1);
}
scenario("contention", () => {
  main = KeGetCurrentThread();
  KeInitializeMutex(m, 0); KeInitializeMutex(n, 0);
  KeInitializeSemaphore(units, 1, 99); KeInitializeSemaphore(tokens, 0, 99);
  KeInitializeEvent(gate, SynchronizationEvent, TRUE); KeInitializeEvent(door, NotificationEvent, FALSE);
  const threads = [${others.map((other, index) => `thread("t${index}", ${other})`).join(",\n    ")}];
  (${first})();
  join(...threads);
  for (const [object, count] of books) ASSERT(object.Header.SignalState === count.value);
});
`,
);
