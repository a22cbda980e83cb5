import type * as t from "@babel/types";
import { RESUMABLE } from "../../kernel/code";
import { whyForbidden } from "../globals";
import { callNative, construct, forbiddenCall } from "../runtime/builtins";
import { constructParent } from "../runtime/classes";
import { take } from "../runtime/iteration";
import { CLASS_VARIABLE } from "../scopes";
import { isCall, isMember, spelledName } from "../syntax";
import { emitExpression } from "./expressions";
import { emitMethod, emitPlace, memberPlace, staticTarget } from "./members";
import { bindingOf, namePlace, storage } from "./variables";
import { quote, sequence, type Writer } from "./writer";

type Call = t.CallExpression | t.OptionalCallExpression;

/** Emits the rest of a chain, given the value so far and the object that it was read from. */
type Rest = (value: string, receiver: string) => string;

/** Emits members and calls from the inside out, so that a `?.` can skip all that follows it. */
export function emitChain(writer: Writer, node: t.Node, rest: Rest = (value) => value, isCallee = false): string {
  if (isCall(node)) {
    if (node.callee.type === "Super") return rest(emitSuperCall(writer, node), "undefined");
    refuseForbidden(writer, node);
    return emitLink(writer, node, node.callee, (callee, receiver) => {
      const steps: string[] = [];
      const args = holdArguments(writer, steps, node.arguments);
      return sequence(steps, rest(emitInvocation(writer, node, node.callee, callee, receiver, args), "undefined"));
    });
  }
  if (!isMember(node)) return rest(emitExpression(writer, node), "undefined");
  const steps: string[] = [];
  if (node.object.type === "Super" || staticTarget(writer, node)) {
    const value = emitPlace(writer, steps, node).get();
    const receiver =
      node.object.type === "Super" ? writer.hold(steps, namePlace(writer, "this", node).get()) : "undefined";
    return sequence(steps, rest(value, receiver));
  }
  return emitLink(writer, node, node.object, (object) => {
    const value = isCallee ? emitMethod(writer, steps, node, object) : memberPlace(writer, steps, node, object).get();
    return sequence(steps, rest(value, object));
  });
}

/** Evaluates what a member or call applies to, and goes on with a stable name for it. */
export function emitLink(writer: Writer, node: t.Node, inner: t.Node, rest: Rest): string {
  const proceed: Rest = (code, receiver) => {
    const steps: string[] = [];
    const value = writer.hold(steps, code);
    const next = rest(value, receiver);
    return sequence(steps, "optional" in node && node.optional ? `(${value} == null ? undefined : ${next})` : next);
  };
  // Parentheses end an optional chain: in `(a?.b).c`, the `.c` is not skipped.
  const endsChain = inner.type.startsWith("Optional") && !node.type.startsWith("Optional");
  if (endsChain) return proceed(emitChain(writer, inner), "undefined");
  return emitChain(writer, inner, proceed, !isMember(node));
}

/** An element of an array literal or an argument list. */
export function emitElement(writer: Writer, node: t.Node): string {
  return node.type === "SpreadElement"
    ? `...${emitTake(writer, node.argument, emitExpression(writer, node.argument))}`
    : emitExpression(writer, node);
}

/** The first `count` items of an iterable, as an array. `source` is where the iterable came from. */
export function emitTake(writer: Writer, source: t.Node, code: string, count = Infinity): string {
  const steps: string[] = [];
  const iterable = writer.hold(steps, code);
  const site = writer.site(source, writer.textOf(source));
  const items = writer.perform(take, site, iterable, String(count));
  return sequence([...steps, writer.at(site)], writer.remembered(items));
}

function holdArguments(writer: Writer, steps: string[], args: readonly t.Node[]): string[] {
  return args.map((node) => {
    if (node.type !== "SpreadElement") return writer.hold(steps, emitExpression(writer, node));
    return `...${writer.hold(steps, emitTake(writer, node.argument, emitExpression(writer, node.argument)))}`;
  });
}

function emitInvocation(
  writer: Writer,
  node: t.Node,
  calleeNode: t.Node,
  callee: string,
  receiver: string,
  args: string[],
): string {
  const site = writer.site(node, accessedText(writer, node, calleeNode));
  const entry = writer.temporary();
  const resumable = `(yield* ${entry}(${["host", callee, receiver, ...args].join(", ")}))`;
  const native = writer.perform(
    callNative,
    site,
    callee,
    receiver,
    `[${args.join(", ")}]`,
    quote(writer.textOf(calleeNode)),
  );
  const lookUp = `${entry} = ${callee}?.[${writer.unit.constant(RESUMABLE)}]`;
  return sequence([writer.at(site), lookUp], writer.observe(`(${entry} === undefined ? ${native} : ${resumable})`));
}

/** What a built-in would access: `queue` in both `queue.push(x)` and `Object.keys(queue)`. */
function accessedText(writer: Writer, node: t.Node, callee: t.Node): string {
  if (isMember(callee) && staticTarget(writer, callee.object)?.kind !== "constant") return writer.textOf(callee.object);
  const candidates = "arguments" in node ? node.arguments.filter(({ type }) => !/Literal|Function/.test(type)) : [];
  return writer.textOf(candidates.length === 1 ? candidates[0] : node);
}

export function emitNew(writer: Writer, node: t.NewExpression): string {
  refuseForbidden(writer, node);
  const steps: string[] = [];
  const callee = writer.hold(steps, emitExpression(writer, node.callee));
  const args = holdArguments(writer, steps, node.arguments);
  const site = writer.site(node, writer.textOf(node.arguments[0] ?? node.callee));
  const instance = writer.perform(
    construct,
    site,
    callee,
    `[${args.join(", ")}]`,
    callee,
    quote(writer.textOf(node.callee)),
  );
  return sequence([...steps, writer.at(site)], writer.observe(instance));
}

function emitSuperCall(writer: Writer, node: Call): string {
  if (!writer.initializeInstance)
    writer.fail(node, "Call super(...) in the constructor itself, not in a function inside it.");
  const steps: string[] = [];
  const args = holdArguments(writer, steps, node.arguments);
  const site = writer.site(node, writer.textOf(node.arguments[0] ?? node));
  const [self, owner, target] = ["this", CLASS_VARIABLE, "new.target"].map((name) =>
    storage(writer, bindingOf(writer, name)),
  );
  const instance = writer.perform(constructParent, site, owner, `[${args.join(", ")}]`, target, self);
  steps.push(writer.at(site), `${self} = ${writer.observe(instance)}`, ...writer.initializeInstance());
  return sequence(steps, self);
}

export function emitTaggedTemplate(writer: Writer, node: t.TaggedTemplateExpression): string {
  const { quasis, expressions } = node.quasi;
  const raw = Object.freeze(quasis.map(({ value }) => value.raw));
  const cooked = quasis.map(({ value }) => value.cooked ?? undefined);
  const strings = writer.unit.constant(Object.freeze(Object.defineProperty(cooked, "raw", { value: raw })));
  return emitLink(writer, node, node.tag, (callee, receiver) => {
    const steps: string[] = [];
    const args = [strings, ...holdArguments(writer, steps, expressions)];
    return sequence(steps, emitInvocation(writer, node, node.tag, callee, receiver, args));
  });
}

function refuseForbidden(writer: Writer, node: Call | t.NewExpression): void {
  const { callee } = node;
  const target = staticTarget(writer, isMember(callee) ? callee.object : callee);
  if (target?.kind !== "constant") return;
  const key = isMember(callee) ? (spelledName(callee.property, callee.computed) ?? "") : undefined;
  const called: unknown =
    key === undefined ? target.value : Object.getOwnPropertyDescriptor(Object(target.value), key)?.value;
  const thing = forbiddenCall(called, node.type === "NewExpression" ? node.arguments : undefined);
  if (thing) writer.fail(node, whyForbidden(thing)!);
}
