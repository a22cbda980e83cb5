import type { Kernel } from "../kernel/kernel";
import { readAtomically, type Ref, writeAtomically } from "../kernel/ref";
import { ANY_IRQL, type ApiGroup, type Definition, routine } from "./define";
import { anything, describeValue, integer, pointer } from "./parameters";

const SHARED = { irql: ANY_IRQL, mode: "either" } as const;

/** Works on 32-bit signed numbers, which wrap round as a LONG does. Returns the earlier value and the new one. */
function modify(kernel: Kernel, name: string, target: Ref, change: (value: number) => number): [number, number] {
  const old = readAtomically(kernel, target, "value");
  if (typeof old !== "number")
    kernel.reject(`${name} needs a number, but the ref holds ${describeValue(old)}. Make it with ref(0).`);
  const value = change(old) | 0;
  writeAtomically(kernel, target, "value", value);
  return [old, value];
}

function counter(name: string, verb: string, amount: number): Definition {
  return routine({
    ...SHARED,
    name,
    doc: `${verb} atomically, and returns the new value.`,
    parameters: [pointer("Addend", "number")],
    returns: "number",
    run: (kernel, target) => modify(kernel, name, target, (value) => value + amount)[1],
  });
}

function combiner(name: string, verb: string, combine: (old: number, value: number) => number): Definition {
  return routine({
    ...SHARED,
    name,
    doc: `${verb} atomically, and returns the earlier value.`,
    parameters: [pointer("Destination", "number"), integer("Value")],
    returns: "number",
    run: (kernel, target, value) => modify(kernel, name, target, (old) => combine(old, value))[0],
  });
}

function exchange(name: string): Definition {
  return routine({
    ...SHARED,
    name,
    doc: "Stores a value atomically, and returns the earlier one.",
    typeParameters: "<T>",
    parameters: [pointer("Target", "T"), anything("Value", "T")],
    returns: "T",
    run: (kernel, target, value) => {
      const old = readAtomically(kernel, target, "value");
      writeAtomically(kernel, target, "value", value);
      return old;
    },
  });
}

function compareExchange(name: string): Definition {
  return routine({
    ...SHARED,
    name,
    doc: "Stores Exchange only if the variable equals Comperand, atomically. Returns the earlier value either way.",
    typeParameters: "<T>",
    parameters: [pointer("Destination", "T"), anything("Exchange", "T"), anything("Comperand", "T")],
    returns: "T",
    run: (kernel, target, value, comperand) => {
      // A pointer that was never set is NULL, as a global one is in C.
      const old = readAtomically(kernel, target, "value") ?? (comperand === null ? null : undefined);
      // 0x80000000 and -0x80000000 are the same LONG, and the bit operations leave the latter.
      const sameBits =
        typeof old === "number" && typeof comperand === "number" && Math.abs(old - comperand) === 2 ** 32;
      if (old === comperand || sameBits) writeAtomically(kernel, target, "value", value);
      return old;
    },
  });
}

function reader(name: string, doc: string): Definition {
  return routine({
    ...SHARED,
    name,
    doc,
    typeParameters: "<T>",
    parameters: [pointer("Source", "T")],
    returns: "T",
    page: null,
    run: (kernel, source) => readAtomically(kernel, source, "value"),
  });
}

function writer(name: string, doc: string): Definition {
  return routine({
    ...SHARED,
    name,
    doc,
    typeParameters: "<T>",
    parameters: [pointer("Destination", "T"), anything("Value", "T")],
    page: null,
    run: (kernel, target, value) => writeAtomically(kernel, target, "value", value),
  });
}

const NO_FENCE = "The model's memory is sequentially consistent, so here it orders as much as";

export const interlocked: ApiGroup = {
  title: "Interlocked operations",
  definitions: [
    counter("InterlockedIncrement", "Adds 1", 1),
    counter("InterlockedDecrement", "Subtracts 1", -1),
    combiner("InterlockedExchangeAdd", "Adds", (old, value) => old + value),
    combiner("InterlockedOr", "Sets bits", (old, value) => old | value),
    combiner("InterlockedAnd", "Keeps only the given bits", (old, value) => old & value),
    combiner("InterlockedXor", "Flips bits", (old, value) => old ^ value),
    exchange("InterlockedExchange"),
    exchange("InterlockedExchangePointer"),
    compareExchange("InterlockedCompareExchange"),
    compareExchange("InterlockedCompareExchangePointer"),
    reader("ReadAcquire", "Reads atomically. What follows is ordered after what came before the write that it sees."),
    writer("WriteRelease", "Writes atomically. What came before is ordered before what follows a read that sees it."),
    reader("ReadNoFence", `Reads atomically. ${NO_FENCE} ReadAcquire, which real hardware does not promise.`),
    writer("WriteNoFence", `Writes atomically. ${NO_FENCE} WriteRelease, which real hardware does not promise.`),
    routine({
      ...SHARED,
      name: "KeMemoryBarrier",
      doc: "Does nothing here, because the model never reorders accesses. It does not make a plain access atomic.",
      parameters: [],
      local: true,
    }),
  ],
};
