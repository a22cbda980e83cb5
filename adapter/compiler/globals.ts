/** Which of JavaScript's globals driver code may use, and what to use in place of the others. */

const names = (list: string): string[] => list.split(/\s+/);

const ALLOWED = names(`undefined NaN Infinity Object Array String Number Boolean BigInt Symbol Math JSON Reflect Date
  RegExp Map Set Error TypeError RangeError SyntaxError ReferenceError EvalError URIError AggregateError
  ArrayBuffer DataView Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array
  Float64Array BigInt64Array BigUint64Array parseInt parseFloat isNaN isFinite encodeURI encodeURIComponent decodeURI
  decodeURIComponent structuredClone`);

/** States are compared by walking the heap, and nothing can walk a real weak collection. */
export const WEAK_COLLECTIONS = { WeakMap: class extends Map {}, WeakSet: class extends Set {} };

export const STANDARD_GLOBALS: ReadonlyMap<string, unknown> = new Map([
  ...ALLOWED.map((name): [string, unknown] => [name, Reflect.get(globalThis, name)]),
  ...Object.entries(WEAK_COLLECTIONS),
]);

const REPLACEMENTS: [things: string[], wayOut: string][] = [
  [
    names("async await Promise queueMicrotask"),
    "driver code is synchronous, and a wait blocks where it is called. Start concurrent work with thread(name, body), and wait with KeWaitForSingleObject or join.",
  ],
  [
    names("setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate"),
    "time is simulated. Sleep with KeDelayExecutionThread, or set a KTIMER with KeSetTimer.",
  ],
  [
    ["Date.now", "new Date()", "Date()", "performance"],
    "the real clock would make runs differ. Read the simulated one with KeQuerySystemTime.",
  ],
  [["Math.random"], "it would make runs differ. Use choose(a, b, ...), whose every value is tried when exploring."],
  [names("eval Function"), "code made from text cannot be simulated. Write it as a function."],
  [names("globalThis global window"), "it would carry state from one run to the next. Use a module-level variable."],
  [
    names("require module exports import() import.meta"),
    `a scenario is an ES module, with no Node modules or npm packages. Write import "ntsim/wdm", and import your own files by relative paths.`,
  ],
  [
    names("process Buffer fetch __dirname __filename"),
    "driver code cannot reach Node or the real machine. Print with DbgPrint, and keep bytes in a Uint8Array.",
  ],
  [["Proxy"], "it would hide accesses from race detection. Use a class with getters and setters."],
  [names("WeakRef FinalizationRegistry"), "garbage collection would make runs differ. Hold an ordinary reference."],
  [names("Atomics SharedArrayBuffer"), "threads are simulated. Use the Interlocked routines on a ref(0)."],
];

export function whyForbidden(thing: string): string | undefined {
  const wayOut = REPLACEMENTS.find(([things]) => things.includes(thing))?.[1];
  return wayOut && `${thing} is not available in a scenario: ${wayOut}`;
}
