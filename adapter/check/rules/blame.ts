/** A helper that is right for one caller can be wrong for another, so a problem goes to the call that made it one. */
import type * as t from "@babel/types";
import { contextOf, type Site } from "../flow/frame";
import type { Irql, Path } from "../flow/path";
import type { Value } from "../flow/values";
import type { Problem } from "../problem";

export interface KernelCall extends Site {
  readonly name: string;
  readonly args: readonly Value[];
}

/** The call made by the function that raised the IRQL, or by a callback written inside that function's callers. */
export function blameIrql(site: Site, { raisedBy }: Irql): Site {
  const { node, parent, caller, pass } = site.frame;
  if (!caller) return site;
  const raisers = raisedBy?.frame.stack ?? site.frame.stack.slice(-1);
  const isTheirCallback = parent !== undefined && raisers.includes(parent) && pass.source.names.isCallback(node);
  return raisers.includes(site.frame) || isTheirCallback ? site : blameIrql(caller, { level: 0, raisedBy });
}

/** The outermost call that passes down one of the values, and the argument that does. */
export function blameArgument(call: KernelCall, culprits: readonly Value[]): { site: Site; argument: t.Node } {
  let site: Site = call;
  let args = call.args;
  const indexIn = (values: readonly Value[]): number =>
    culprits.map((culprit) => values.indexOf(culprit)).find((at) => at >= 0) ?? -1;
  while (site.frame.caller && indexIn(site.frame.args) >= 0) {
    args = site.frame.args;
    site = site.frame.caller;
  }
  return { site, argument: site.node.arguments[indexIn(args)] ?? site.node };
}

export function addFault(path: Path, site: Site, problem: Problem): Path {
  const isRepeat = path.faults.some((fault) => fault.site.frame === site.frame && fault.problem.rule === problem.rule);
  return isRepeat ? path : { ...path, faults: [...path.faults, { site, problem }] };
}

/** Counts a path out of a call, with the faults that the call is to blame for. */
export function settleFaults(site: Site, path: Path): Path {
  const own = path.faults.filter((fault) => fault.site.frame === site.frame);
  site.frame.pass.evidence.observe(
    contextOf(site),
    own.map((fault) => fault.problem),
  );
  return own.length === 0 ? path : { ...path, faults: path.faults.filter((fault) => !own.includes(fault)) };
}
