import { expect } from "vitest";
import { analyze } from "../../adapter/check/analyze";
import type { Edit } from "../../adapter/check/problem";
import { Source } from "../../adapter/check/source";

/** One line of initialized objects, and of flags whose values cannot be known. */
const PRELUDE = [
  'import "ntsim/wdm"; import { flag, other, foreign, foreignLock } from "./elsewhere";',
  "const mutex = new KMUTEX(), event = new KEVENT(), lock = new KSPIN_LOCK(), fast = new FAST_MUTEX();",
  "const resource = new ERESOURCE(), timer = new KTIMER(), dpc = new KDPC(), old = ref<KIRQL>();",
  "function setUp() { KeInitializeMutex(mutex, 0); KeInitializeEvent(event, NotificationEvent, FALSE);",
  "KeInitializeSpinLock(lock); ExInitializeFastMutex(fast); ExInitializeResourceLite(resource); KeInitializeTimer(timer); }\n",
].join(" ");

/** Spells out WAIT(object), WAIT(object, timeout), ACQUIRE, RELEASE and UNLOCK. */
export function expand(code: string) {
  return code
    .replace(/\bWAIT\(([\w.[\]]+)\)/g, "WAIT($1, NULL)")
    .replace(/\bWAIT\(([\w.[\]]+),/g, "KeWaitForSingleObject($1, Executive, KernelMode, FALSE,")
    .replace(/\bACQUIRE\b/g, "KeAcquireSpinLock(lock, old)")
    .replace(/\bRELEASE\b/g, "KeReleaseSpinLock(lock, old.value)")
    .replace(/\bUNLOCK\b/g, "KeReleaseMutex(mutex, FALSE)");
}

export function check(code: string) {
  const text = code.includes('"ntsim') ? expand(code) : PRELUDE + expand(code);
  return { text, ...analyze(new Source("test.ts", text)) };
}

/** The code has a problem on each line that ends in `// rule-name`, and on no other. */
export function expectMarked(code: string) {
  const { text, problems } = check(code);
  const marked = text.split("\n").flatMap(
    (line, index) =>
      /\/\/ ([a-z-]+)$/
        .exec(line)
        ?.slice(1)
        .map((rule) => `${index + 1} ${rule}`) ?? [],
  );
  expect(problems.map(({ start, rule }) => `${text.slice(0, start).split("\n").length} ${rule}`)).toEqual(marked);
}

export function applyEdits(text: string, edits: readonly Edit[]) {
  return edits
    .toSorted((a, b) => b.start - a.start)
    .reduce((next, edit) => next.slice(0, edit.start) + edit.text + next.slice(edit.end), text);
}
