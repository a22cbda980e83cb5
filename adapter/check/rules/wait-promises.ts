import { contextOf, type Frame } from "../flow/frame";
import type { Path } from "../flow/path";
import { truthOf } from "../flow/values";
import { spanOf } from "../syntax";
import { blameArgument, type KernelCall } from "./blame";

/** Where each signalling routine takes its Wait argument. */
const WAIT_ARGUMENT: ReadonlyMap<string, number> = new Map([
  ["KeReleaseMutex", 1],
  ["KeSetEvent", 2],
  ["KePulseEvent", 2],
  ["KeReleaseSemaphore", 3],
]);

export function makePromise(call: KernelCall, path: Path): Path {
  const wait = call.args[WAIT_ARGUMENT.get(call.name) ?? -1];
  if (wait?.kind !== "constant" || !truthOf(wait)) return path;
  const { site, argument } = blameArgument(call, [wait]);
  const text = call.frame.pass.source.textOf(argument) === "true" ? "false" : "FALSE";
  const edit = { ...spanOf(argument), text };
  const problem = {
    ...spanOf(argument),
    rule: "wait-promise-broken",
    message: `Wait = TRUE makes ${call.name} return at DISPATCH_LEVEL for a wait that must come next, and none does. Pass FALSE.`,
    fix: argument === site.node ? undefined : { title: `Pass ${text} for Wait`, edits: [edit] },
  };
  return { ...path, promise: { call, problem } };
}

function settlePromise({ pass }: Frame, path: Path, isBroken: boolean): Path {
  if (!path.promise) return path;
  pass.evidence.observe(`promise ${contextOf(path.promise.call)}`, isBroken ? [path.promise.problem] : []);
  return { ...path, promise: undefined };
}

/** At a wait, or at code that may make one. */
export function keepPromise(frame: Frame, path: Path): Path {
  return settlePromise(frame, path, false);
}

export function breakPromise(frame: Frame, path: Path): Path {
  return settlePromise(frame, path, true);
}
