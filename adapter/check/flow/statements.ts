import type * as t from "@babel/types";
import { isCall } from "../../compiler/syntax";
import { labelIrql } from "../rules/irql";
import { overlook } from "../rules/timed-waits";
import { branch, evaluate } from "./expressions";
import type { Frame } from "./frame";
import { executeLoop } from "./loops";
import { evaluateEnum } from "./objects";
import { binary } from "./operators";
import { assume } from "./conditions";
import { merge, type Path, type Result } from "./path";
import { constant, unknown } from "./values";
import { assign } from "./variables";

/** A way out of a function: a return statement, or the body at its end. */
export interface Exit extends Result {
  readonly node: t.Node;
}

/** Where the paths through a statement go: on to the next one, or by a return, break or continue. */
export interface Flow {
  readonly next: readonly Path[];
  readonly jumps: readonly Exit[];
}

function onward(next: readonly Path[]): Flow {
  return { next, jumps: [] };
}

function join(frame: Frame, flows: readonly Flow[]): Flow {
  return {
    next: merge(
      frame,
      flows.flatMap((flow) => flow.next),
    ),
    jumps: flows.flatMap((flow) => flow.jumps),
  };
}

/** Lets the breaks or continues that aim at one of `labels` rejoin the flow. `undefined` stands for no label. */
export function land(
  frame: Frame,
  flow: Flow,
  type: "BreakStatement" | "ContinueStatement",
  labels: readonly (string | undefined)[],
): Flow {
  const lands = ({ node }: Exit): boolean => node.type === type && labels.includes(node.label?.name);
  const next = merge(frame, [...flow.next, ...flow.jumps.filter(lands).map((jump) => jump.path)]);
  return { next, jumps: flow.jumps.filter((jump) => !lands(jump)) };
}

export function executeAll(frame: Frame, paths: readonly Path[], nodes: readonly t.Node[]): Flow {
  const jumps: Exit[] = [];
  for (const node of nodes) {
    const flow = execute(frame, paths, node);
    jumps.push(...flow.jumps);
    paths = flow.next;
  }
  return { next: paths, jumps };
}

export function executeBody(frame: Frame, paths: readonly Path[], node: t.BlockStatement | t.Expression): Exit[] {
  if (node.type !== "BlockStatement")
    return paths.flatMap((path) => evaluate(frame, path, node)).map((result) => ({ ...result, node }));
  const { next, jumps } = execute(frame, paths, node);
  return [...jumps, ...next.map((path) => ({ path, value: constant(undefined), node }))];
}

function executeSwitch(frame: Frame, start: Path, node: t.SwitchStatement): Flow[] {
  return evaluate(frame, start, node.discriminant).map((subject) => {
    let unmatched = [subject.path];
    const entries = node.cases.map(({ test }) => {
      if (!test) return undefined;
      const tests = unmatched
        .flatMap((path) => evaluate(frame, path, test))
        .map(({ path, value }) => ({ path, value: binary("===", subject.value, value) }));
      unmatched = tests.flatMap((result) => assume(result, false));
      return tests.flatMap((result) => assume(result, true));
    });
    let flow = onward([]);
    node.cases.forEach(({ consequent }, index) => {
      const inner = executeAll(frame, merge(frame, [...flow.next, ...(entries[index] ?? unmatched)]), consequent);
      flow = { next: inner.next, jumps: [...flow.jumps, ...inner.jumps] };
    });
    const skipped = onward(entries.includes(undefined) ? [] : unmatched);
    return land(frame, join(frame, [flow, skipped]), "BreakStatement", [undefined]);
  });
}

function executeFinally(frame: Frame, flow: Flow, block: t.BlockStatement): Flow {
  const resumed = flow.jumps.map((jump) => {
    const { next, jumps } = execute(frame, [jump.path], block);
    return { next: [], jumps: [...jumps, ...next.map((path) => ({ ...jump, path }))] };
  });
  return join(frame, [execute(frame, flow.next, block), ...resumed]);
}

/** Any statement may throw, or none, so the paths that leave by an exception are doubtful. */
function guard(frame: Frame, attempt: () => Flow): [Flow, Path[]] {
  const { tries } = frame.pass;
  tries.push([]);
  const flow = attempt();
  const thrown = [...(tries.pop() ?? []), ...flow.next].map((path) => ({
    ...path,
    doubtful: true,
    faults: [],
    misses: [],
  }));
  return [flow, merge(frame, thrown)];
}

function executeCatch(frame: Frame, paths: readonly Path[], { block, handler }: t.TryStatement): Flow {
  if (!handler) return execute(frame, paths, block);
  const [flow, thrown] = guard(frame, () => execute(frame, paths, block));
  const caught = thrown.flatMap((path) => (handler.param ? assign(frame, path, handler.param, unknown()) : path));
  return join(frame, [flow, execute(frame, caught, handler.body)]);
}

function executeTry(frame: Frame, paths: readonly Path[], node: t.TryStatement): Flow {
  if (!node.finalizer) return executeCatch(frame, paths, node);
  const outer = frame.pass.tries.at(-1);
  if (!outer) return executeFinally(frame, executeCatch(frame, paths, node), node.finalizer);
  const [flow, thrown] = guard(frame, () => executeCatch(frame, paths, node));
  outer.push(...execute(frame, thrown, node.finalizer).next);
  return executeFinally(frame, flow, node.finalizer);
}

function declare(frame: Frame, paths: readonly Path[], target: t.Node, initializer: t.Node | null | undefined): Path[] {
  return paths
    .flatMap((path) => (initializer ? evaluate(frame, path, initializer) : { path, value: constant(undefined) }))
    .flatMap(({ path, value }) => assign(frame, path, target, value));
}

function executeExport(
  frame: Frame,
  paths: readonly Path[],
  node: t.ExportNamedDeclaration | t.ExportDefaultDeclaration,
): Flow {
  const { declaration } = node;
  const flow = declaration ? execute(frame, paths, declaration) : onward(paths);
  const exported: t.Node[] = "specifiers" in node ? [...node.specifiers] : [node.declaration];
  if (declaration?.type === "VariableDeclaration") exported.push(...declaration.declarations.map(({ id }) => id));
  for (const part of exported) {
    for (const path of flow.next) frame.pass.lose(...evaluate(frame, path, part).map(({ value }) => value));
  }
  return flow;
}

function executeSimple(
  frame: Frame,
  paths: readonly Path[],
  node: t.ExpressionStatement | t.VariableDeclaration,
): Path[] {
  if (node.type === "VariableDeclaration") {
    return node.declarations.reduce((next, { id, init }) => declare(frame, next, id, init), [...paths]);
  }
  const call = node.expression;
  return paths
    .flatMap((path) => evaluate(frame, path, call))
    .map(({ path, value }) => (isCall(call) ? overlook(path, value, call) : path));
}

export function execute(frame: Frame, paths: readonly Path[], node: t.Node): Flow {
  if (paths.length === 0) return onward([]);
  frame.pass.spend(paths.length);
  frame.pass.tries.at(-1)?.push(...paths);
  switch (node.type) {
    case "ExpressionStatement":
    case "VariableDeclaration": {
      const next = merge(frame, executeSimple(frame, paths, node));
      labelIrql(frame, next, node);
      return onward(next);
    }
    case "TSModuleDeclaration":
      return node.body ? execute(frame, paths, node.body) : onward(paths);
    case "TSModuleBlock":
    case "BlockStatement":
      return executeAll(frame, paths, node.body);
    case "IfStatement": {
      const [taken, skipped] = branch(frame, paths, node.test);
      return join(frame, [
        execute(frame, taken, node.consequent),
        node.alternate ? execute(frame, skipped, node.alternate) : onward(skipped),
      ]);
    }
    case "ReturnStatement":
    case "BreakStatement":
    case "ContinueStatement": {
      const argument = node.type === "ReturnStatement" ? node.argument : undefined;
      const results = paths.flatMap((path) =>
        argument ? evaluate(frame, path, argument) : { path, value: constant(undefined) },
      );
      return { next: [], jumps: results.map((result) => ({ ...result, node })) };
    }
    case "ThrowStatement":
      for (const path of paths) frame.pass.lose(...evaluate(frame, path, node.argument).map(({ value }) => value));
      return onward([]);
    case "WhileStatement":
    case "DoWhileStatement":
    case "ForStatement":
    case "ForOfStatement":
    case "ForInStatement":
      return executeLoop(frame, paths, node);
    case "LabeledStatement":
      return land(frame, execute(frame, paths, node.body), "BreakStatement", [node.label.name]);
    case "SwitchStatement":
      return join(
        frame,
        paths.flatMap((path) => executeSwitch(frame, path, node)),
      );
    case "TryStatement":
      return executeTry(frame, paths, node);
    case "ClassDeclaration":
      return onward(node.id ? declare(frame, paths, node.id, node) : paths);
    case "TSEnumDeclaration":
      return onward(paths.flatMap((path) => assign(frame, path, node.id, evaluateEnum(frame, node))));
    case "ExportNamedDeclaration":
    case "ExportDefaultDeclaration":
      return executeExport(frame, paths, node);
    default:
      return onward(paths);
  }
}
