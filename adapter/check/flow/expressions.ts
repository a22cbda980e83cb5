import type * as t from "@babel/types";
import { childrenOf, isCall, isMember } from "../../compiler/syntax";
import { isFunction } from "../syntax";
import { evaluateCall } from "./calls";
import type { Frame } from "./frame";
import { evaluateObject, evaluateReference, readField } from "./objects";
import { binary, unary } from "./operators";
import { assume } from "./conditions";
import { merge, type Path, type Result } from "./path";
import { allocateArray, constant, isNull, truthOf, unknown, type Value } from "./values";
import { assign, globalValue, readVariable } from "./variables";

interface Results {
  readonly path: Path;
  readonly values: readonly Value[];
}

export function evaluateAll(frame: Frame, path: Path, nodes: readonly (t.Node | null)[]): Results[] {
  let results: Results[] = [{ path, values: [] }];
  for (const node of nodes) {
    results = results.flatMap(({ path, values }) =>
      (node ? evaluate(frame, path, node) : [{ path, value: unknown() }]).map((next) => ({
        path: next.path,
        values: [...values, next.value],
      })),
    );
  }
  return results;
}

/** The paths on which a condition holds, and those on which it does not. */
export function branch(frame: Frame, paths: readonly Path[], test: t.Node): [Path[], Path[]] {
  const results = paths.flatMap((path) => evaluate(frame, path, test));
  const taking = (outcome: boolean): Path[] =>
    merge(
      frame,
      results.flatMap((result) => assume(result, outcome)),
    );
  return [taking(true), taking(false)];
}

function shortCircuit(operator: string, left: Result, right: (path: Path) => Result[]): Result[] {
  const isKnown = truthOf(left.value) !== undefined;
  if (operator === "??" && isKnown) return isNull(left.value) ? right(left.path) : [left];
  const goesOn = operator === "&&";
  return [
    ...assume(left, !goesOn).map((path) => ({ path, value: left.value })),
    ...assume(left, goesOn).flatMap(right),
  ];
}

function assignResults(frame: Frame, target: t.Node, results: readonly Result[]): Result[] {
  return results.flatMap(({ path, value }) =>
    assign(frame, path, target, value).map((next) => ({ path: next, value })),
  );
}

function evaluateAssignment(frame: Frame, path: Path, { operator, left, right }: t.AssignmentExpression): Result[] {
  const assignRight = (from: Path): Result[] => assignResults(frame, left, evaluate(frame, from, right));
  const inner = operator.slice(0, -1);
  if (inner === "") return assignRight(path);
  if (["&&", "||", "??"].includes(inner))
    return evaluate(frame, path, left).flatMap((old) => shortCircuit(inner, old, assignRight));
  return assignResults(frame, left, evaluateBinary(frame, path, inner, [left, right]));
}

function evaluateBinary(frame: Frame, start: Path, operator: string, operands: [t.Node, t.Node]): Result[] {
  return evaluateAll(frame, start, operands).map(({ path, values }) => ({
    path,
    value: binary(operator, values[0], values[1]),
  }));
}

function evaluateUpdate(frame: Frame, start: Path, node: t.UpdateExpression): Result[] {
  return evaluate(frame, start, node.argument).flatMap((old) => {
    const value = binary(node.operator[0], old.value, constant(1));
    return assign(frame, old.path, node.argument, value).map((path) => ({
      path,
      value: node.prefix ? value : old.value,
    }));
  });
}

/** For syntax whose value is not followed: its parts still run. */
function evaluateOpaque(frame: Frame, start: Path, parts: readonly (t.Node | null)[]): Result[] {
  return evaluateAll(frame, start, parts).map(({ path, values }) => {
    for (const value of values) frame.pass.lose(value);
    return { path, value: unknown() };
  });
}

function evaluateLeaf(frame: Frame, path: Path, node: t.Node): Value | undefined {
  if (isFunction(node)) return { kind: "function", node, scope: frame };
  switch (node.type) {
    case "NumericLiteral":
    case "StringLiteral":
    case "BooleanLiteral":
      return constant(node.value);
    case "BigIntLiteral":
      return constant(BigInt(node.value));
    case "NullLiteral":
      return constant(null);
    case "Identifier":
      return readVariable(frame, path, node);
    case "ThisExpression":
      return frame.self ?? unknown();
    case "ClassExpression":
    case "ClassDeclaration":
      return { kind: "class", node, scope: frame };
    default: {
      const name = frame.pass.source.globalName(node);
      return name === undefined ? undefined : globalValue(name);
    }
  }
}

/** Every value that the expression can have, each with the path that gives it. */
export function evaluate(frame: Frame, path: Path, node: t.Node): Result[] {
  frame.pass.spend(1);
  const leaf = evaluateLeaf(frame, path, node);
  if (leaf) return [{ path, value: leaf }];
  if (isCall(node) || node.type === "NewExpression") return evaluateCall({ frame, node }, path);
  if (isMember(node)) {
    return evaluateReference(frame, path, node).map(({ path, object, key }) => ({
      path,
      value: readField(frame, path, object, key),
    }));
  }
  switch (node.type) {
    case "ObjectExpression":
      return evaluateObject(frame, path, node);
    case "ArrayExpression":
      if (node.elements.some((element) => element?.type === "SpreadElement"))
        return evaluateOpaque(frame, path, node.elements);
      return evaluateAll(frame, path, node.elements).map(({ path, values }) => ({
        path,
        value: allocateArray(node, values),
      }));
    case "UnaryExpression":
      return evaluate(frame, path, node.argument).map(({ path, value }) => ({
        path,
        value: unary(node.operator, value),
      }));
    case "BinaryExpression":
      return evaluateBinary(frame, path, node.operator, [node.left, node.right]);
    case "LogicalExpression":
      return evaluate(frame, path, node.left).flatMap((left) =>
        shortCircuit(node.operator, left, (next) => evaluate(frame, next, node.right)),
      );
    case "ConditionalExpression":
      return branch(frame, [path], node.test).flatMap((paths, index) =>
        paths.flatMap((next) => evaluate(frame, next, index === 0 ? node.consequent : node.alternate)),
      );
    case "AssignmentExpression":
      return evaluateAssignment(frame, path, node);
    case "UpdateExpression":
      return evaluateUpdate(frame, path, node);
    case "SequenceExpression":
      return evaluateAll(frame, path, node.expressions).map(({ path, values }) => ({
        path,
        value: values[values.length - 1],
      }));
    default:
      return evaluateOpaque(frame, path, childrenOf(node));
  }
}
