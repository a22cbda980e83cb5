import type * as t from "@babel/types";
import { isMember } from "../../compiler/syntax";
import { settleFaults } from "../rules/blame";
import { checkPageable } from "../rules/irql";
import { callGlobal } from "../rules/kernel-calls";
import { callImport, forgetKernelState } from "../rules/locks";
import { lend } from "../rules/timed-waits";
import { evaluate, evaluateAll } from "./expressions";
import { Frame, type Site } from "./frame";
import { construct, evaluateReference, loseFields, readField, settledField } from "./objects";
import { kernelKey, merge, type Path, type Result } from "./path";
import { executeBody } from "./statements";
import { allocateArray, constant, idOf, unknown, type Closure, type Value } from "./values";
import { assign, slotPrefix } from "./variables";

const DEEPEST_CALL = 12;
const MOST_PARAMETERS = 16;
const ITERATES = /^(?:forEach|map|flatMap|filter|some|every|reduce|find(?:Last)?(?:Index)?)$/;
const READS =
  /^(?:at|slice|concat|join|includes|indexOf|keys|values|entries|get|has|toString|toFixed|padStart|padEnd|startsWith|endsWith)$/;
const CHANGES = /^(?:push|pop|shift|unshift|splice|reverse|sort|fill|set|add|delete|clear)$/;

interface Callee {
  readonly path: Path;
  readonly value: Value;
  readonly receiver?: Value;
  readonly method?: string;
}

function bindParameters(frame: Frame, path: Path, node: t.Function): Path[] {
  return node.params.reduce(
    (paths, parameter, index) => {
      const isRest = parameter.type === "RestElement" && frame.caller !== undefined;
      const value = isRest ? allocateArray(parameter, frame.args.slice(index), unknown()) : frame.args[index];
      return paths.flatMap((next) => assign(frame, next, parameter, value ?? constant(undefined)));
    },
    [path],
  );
}

/** Follows a function from its start to each of its exits. */
export function run(frame: Frame, start: Path, node: t.Function): Result[] {
  const { pass } = frame;
  if (!pass.scopes.has(node)) pass.scopes.set(node, frame);
  const exits = pass.leaks.leave(frame, executeBody(frame, bindParameters(frame, start, node), node.body));
  const groups = new Map<string, { paths: Path[]; value: Value }>();
  for (const { path, value } of exits) {
    const store = new Map([...path.store].filter(([slot]) => !slot.startsWith(slotPrefix(frame))));
    const pageable = path.pageable.filter((site) => site.frame !== frame);
    const key = kernelKey(path) + idOf(value);
    groups.set(key, { value, paths: [...(groups.get(key)?.paths ?? []), { ...path, store, pageable }] });
  }
  return [...groups.values()].flatMap(({ paths, value }) => merge(frame, paths).map((path) => ({ path, value })));
}

function callUnseen({ frame }: Site, path: Path, values: readonly Value[]): Result[] {
  frame.pass.lose(...values);
  return [{ path: forgetKernelState(frame, lend(path, values)), value: unknown() }];
}

export function invoke(caller: Site, path: Path, closure: Closure, args: readonly Value[], receiver?: Value): Result[] {
  const { pass, stack } = caller.frame;
  const { node, scope: parent } = closure;
  if (node.generator || node.async || stack.length > DEEPEST_CALL || stack.some((frame) => frame.node === node)) {
    return callUnseen(caller, path, [closure, receiver ?? closure, ...args]);
  }
  pass.hindsight.called.add(node);
  const self = node.type === "ArrowFunctionExpression" ? undefined : (receiver ?? unknown());
  return run(new Frame(pass, node, { parent, caller, self, args }), path, node);
}

/** A method of an array or a collection: its callback runs once, for any element, or not at all. */
function callCollection(site: Site, path: Path, receiver: Value, method: string, args: readonly Value[]): Result[] {
  const { frame, node } = site;
  if (CHANGES.test(method)) frame.pass.lose(receiver);
  loseFields(frame, receiver);
  const length = method === "map" ? settledField(frame, receiver, "length") : undefined;
  const value = length ? allocateArray(node, [], length) : unknown();
  const [callback, ...rest] = args;
  if (!ITERATES.test(method)) {
    frame.pass.lose(...args);
    return [{ path, value }];
  }
  frame.pass.lose(...rest);
  if (callback?.kind !== "function") return callUnseen(site, path, args);
  const results = invoke(
    site,
    path,
    callback,
    callback.node.params.map(() => unknown()),
  );
  for (const result of results) frame.pass.lose(result.value);
  return merge(frame, [{ ...path, doubtful: true }, ...results.map((result) => result.path)]).map((next) => ({
    path: next,
    value,
  }));
}

function apply(site: Site, path: Path, { value, receiver, method = "" }: Callee, args: readonly Value[]): Result[] {
  if (site.node.type === "NewExpression") return construct(site, path, value, args);
  if (value.kind === "function") return invoke(site, path, value, args, receiver);
  if (value.kind === "global") return callGlobal({ ...site, name: value.name, args }, path);
  if (value.kind === "unknown" && value.imported) return callImport(site, lend(path, args), args);
  const isOwnMethod = site.frame.pass.source.names.definedProperties.has(method);
  if (receiver && !isOwnMethod && [ITERATES, READS, CHANGES].some((names) => names.test(method))) {
    return callCollection(site, path, receiver, method, args);
  }
  return callUnseen(site, path, [receiver ?? value, ...args]);
}

function evaluateCallee({ frame, node: { callee } }: Site, start: Path): Callee[] {
  if (!isMember(callee) || frame.pass.source.globalName(callee)) return evaluate(frame, start, callee);
  return evaluateReference(frame, start, callee).map(({ path, object, key }) => ({
    path,
    value: readField(frame, path, object, key),
    receiver: object,
    method: key,
  }));
}

export function evaluateCall(site: Site, start: Path): Result[] {
  const { frame, node } = site;
  const spread = node.arguments.findIndex((argument) => argument.type === "SpreadElement");
  const results = evaluateCallee(site, start).flatMap((callee) =>
    evaluateAll(frame, callee.path, node.arguments).flatMap(({ path, values }) => {
      if (spread < 0) return apply(site, path, callee, values);
      frame.pass.lose(...values.slice(spread));
      return apply(site, path, callee, [
        ...values.slice(0, spread),
        ...Array.from({ length: MOST_PARAMETERS }, () => unknown()),
      ]);
    }),
  );
  return results.map(({ path, value }) => ({ path: settleFaults(site, checkPageable(site, path)), value }));
}
