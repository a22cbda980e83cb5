import type * as t from "@babel/types";
import { childrenOf } from "../compiler/syntax";

export type Call = t.CallExpression | t.OptionalCallExpression | t.NewExpression;

export function* descendantsOf(root: t.Node): Generator<t.Node> {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    yield node;
    for (const child of childrenOf(node).reverse()) pending.push(child);
  }
}

export function isFunction(node: t.Node): node is t.Function {
  return /^(?:Function(?:Declaration|Expression)|ArrowFunctionExpression|(?:Object|Class|ClassPrivate)Method)$/.test(
    node.type,
  );
}

/** Offsets in UTF-16 units. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export function spanOf(node: t.Node): Span {
  return { start: node.start ?? 0, end: node.end ?? 0 };
}

export function contains(outer: t.Node, inner: t.Node): boolean {
  return spanOf(outer).start <= spanOf(inner).start && spanOf(inner).end <= spanOf(outer).end;
}

export function lineOf(node: t.Node): number {
  return node.loc?.start.line ?? 1;
}
