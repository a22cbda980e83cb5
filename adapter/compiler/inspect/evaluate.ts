import type * as t from "@babel/types";
import { FUNCTION_INFO, type Frame } from "../../kernel/code";
import { STANDARD_GLOBALS } from "../globals";
import { parseWatch } from "../parse";
import { withoutUserCode } from "../runtime/functions";
import { findProperty, isPrivateKey } from "../runtime/properties";
import { UNINITIALIZED, usedTooEarly } from "../runtime/variables";
import { isCall, isMember, spelledName } from "../syntax";
import { callPure, isPure, refuse, refuseIterator } from "./pure";
import { allVariablesOf, type Variable } from "./variables";

const MAX_STEPS = 1_000_000;
const MAX_CACHED = 500;

interface Options {
  readonly api: Readonly<Record<string, unknown>>;
  /** Answers a call of a function of the API. Without it, such calls are refused. */
  readonly callRoutine?: (name: string, args: unknown[]) => unknown;
}

/** The parameters of the arrow functions that the expression itself contains. */
type Parameters = ReadonlyMap<string, unknown>;

/** The value of an optional chain that was cut short, while it is still inside the chain. */
const SKIPPED = Symbol("skipped");

const parsed = new Map<string, t.Node>();
const operators = new Map<string, (...operands: unknown[]) => unknown>();

/** Evaluates an expression in a frame, with no effect on the run. What might have one throws an error that says so. */
export function evaluateExpression(text: string, frame: Frame | undefined, options: Options): unknown {
  if (parsed.size >= MAX_CACHED) parsed.clear();
  if (!parsed.has(text)) parsed.set(text, parseWatch(text.replace(/;\s*$/, "")));
  const interpreter = new Interpreter(text, allVariablesOf(frame), options);
  return withoutUserCode(
    () => refuse("run the program's functions or getters"),
    () => interpreter.evaluate(parsed.get(text)!, new Map()),
  );
}

/** `code` is an operator that the parser recognized, applied to `a` and `b`. */
function operate(code: string, ...operands: unknown[]): unknown {
  if (!operators.has(code)) operators.set(code, new Function("a", "b", `return ${code};`) as () => unknown);
  return operators.get(code)!(...operands);
}

class Interpreter {
  private steps = 0;
  private readonly arrows = new Set<unknown>();

  constructor(
    private readonly text: string,
    private readonly variables: ReadonlyMap<string, Variable>,
    private readonly options: Options,
  ) {}

  evaluate(node: t.Node, parameters: Parameters): unknown {
    if (++this.steps > MAX_STEPS) throw new RangeError("The expression takes too long to evaluate.");
    const value = (child: t.Node): unknown => this.evaluate(child, parameters);
    if (isMember(node) || isCall(node)) {
      const result = this.link(node, parameters);
      return result === SKIPPED ? undefined : result;
    }
    switch (node.type) {
      case "NumericLiteral":
      case "StringLiteral":
      case "BooleanLiteral":
        return node.value;
      case "BigIntLiteral":
        return BigInt(node.value);
      case "NullLiteral":
        return null;
      case "RegExpLiteral":
        return new RegExp(node.pattern, node.flags);
      case "TemplateLiteral":
        return node.quasis
          .map((part, index) => `${index ? value(node.expressions[index - 1]) : ""}${part.value.cooked}`)
          .join("");
      case "Identifier":
        return parameters.has(node.name) ? parameters.get(node.name) : this.lookUp(node.name);
      case "ThisExpression":
        return this.variables.has("this") ? this.lookUp("this") : undefined;
      case "ArrayExpression":
        return this.list(node.elements, parameters);
      case "ObjectExpression":
        return Object.fromEntries(node.properties.flatMap((property) => this.entries(property, parameters)));
      case "UnaryExpression":
        return node.operator === "delete" ? refuse("delete") : operate(`${node.operator} a`, value(node.argument));
      case "BinaryExpression":
        return operate(`a ${node.operator} b`, value(node.left), value(node.right));
      case "LogicalExpression": {
        const left = value(node.left);
        return node.operator === "&&"
          ? left && value(node.right)
          : node.operator === "||"
            ? left || value(node.right)
            : (left ?? value(node.right));
      }
      case "ConditionalExpression":
        return value(value(node.test) ? node.consequent : node.alternate);
      case "SequenceExpression":
        return node.expressions.map(value).at(-1);
      case "ArrowFunctionExpression":
        return this.arrow(node, parameters);
      case "AssignmentExpression":
      case "UpdateExpression":
        return refuse("assign in an expression");
      default:
        return this.unsupported(node);
    }
  }

  private lookUp(name: string): unknown {
    const variable = this.variables.get(name);
    if (variable?.value === UNINITIALIZED) throw usedTooEarly(name);
    if (variable) return variable.value;
    if (Object.hasOwn(this.options.api, name)) return this.options.api[name];
    if (STANDARD_GLOBALS.has(name)) return STANDARD_GLOBALS.get(name);
    throw new ReferenceError(`${name} is not defined`);
  }

  /** A member or a call. `found` learns the object that a member was read from. */
  private link(node: t.Node, parameters: Parameters, found?: (receiver: unknown) => void): unknown {
    if (!isMember(node) && !isCall(node)) return this.evaluate(node, parameters);
    let receiver: unknown;
    const inner = this.link(isMember(node) ? node.object : node.callee, parameters, (object) => (receiver = object));
    if (inner === SKIPPED || (node.optional && (inner === null || inner === undefined))) return SKIPPED;
    if (isCall(node))
      return this.call(inner, receiver, this.list(node.arguments, parameters), this.textOf(node.callee));
    found?.(inner);
    const key = this.key(node.property, node.computed, parameters);
    return (inner as Record<PropertyKey, unknown>)[node.property.type === "PrivateName" ? privateKey(inner, key) : key];
  }

  private key(node: t.Node, computed: boolean, parameters: Parameters): PropertyKey {
    return spelledName(node, computed) ?? (this.evaluate(node, parameters) as PropertyKey);
  }

  private call(callee: unknown, receiver: unknown, args: unknown[], text: string): unknown {
    if (typeof callee !== "function") throw new TypeError(`${text} is not a function`);
    if (this.arrows.has(callee)) return callee(...args);
    if (isPure(callee)) return callPure(callee, receiver, args, (value) => this.arrows.has(value));
    const { api, callRoutine } = this.options;
    const name = api[text] === callee ? text : Object.keys(api).find((key) => api[key] === callee);
    if (name && callRoutine) return callRoutine(name, args);
    return refuse(
      FUNCTION_INFO in callee ? `call ${text}, a function of the program` : `call ${text}, which may change something`,
    );
  }

  private list(nodes: readonly (t.Node | null)[], parameters: Parameters): unknown[] {
    return nodes.flatMap((node) => {
      if (node?.type !== "SpreadElement") return [node ? this.evaluate(node, parameters) : undefined];
      return itemsOf(this.evaluate(node.argument, parameters));
    });
  }

  private entries(node: t.Node, parameters: Parameters): [PropertyKey, unknown][] {
    if (node.type === "SpreadElement") return Object.entries(this.evaluate(node.argument, parameters) ?? {});
    if (node.type !== "ObjectProperty") return this.unsupported(node);
    return [[this.key(node.key, node.computed, parameters), this.evaluate(node.value, parameters)]];
  }

  private arrow(node: t.ArrowFunctionExpression, outer: Parameters): unknown {
    const arrow = (...args: unknown[]): unknown => {
      const parameters = new Map(outer);
      node.params.forEach((pattern, index) => this.bind(pattern, args[index], parameters));
      return this.evaluate(node.body, parameters);
    };
    this.arrows.add(arrow);
    return arrow;
  }

  private bind(pattern: t.Node, value: unknown, parameters: Map<string, unknown>): void {
    if (pattern.type === "Identifier") parameters.set(pattern.name, value);
    else if (pattern.type === "ArrayPattern") {
      const items = itemsOf(value);
      pattern.elements.forEach((element, index) => element && this.bind(element, items[index], parameters));
    } else if (pattern.type === "ObjectPattern") {
      for (const property of pattern.properties) {
        if (property.type === "RestElement") this.unsupported(property);
        this.bind(property.value, Object(value)[this.key(property.key, property.computed, parameters)], parameters);
      }
    } else this.unsupported(pattern);
  }

  private textOf(node: t.Node): string {
    return this.text.slice(node.start!, node.end!);
  }

  private unsupported(node: t.Node): never {
    throw new Error(`The debugger cannot evaluate ${this.textOf(node)}. It reads variables, fields and collections.`);
  }
}

function itemsOf(iterable: unknown): unknown[] {
  refuseIterator(iterable);
  if (!findProperty(Object(iterable), Symbol.iterator)) throw new TypeError("The value is not iterable");
  return [...(iterable as Iterable<unknown>)];
}

function privateKey(object: unknown, name: PropertyKey): symbol {
  for (let owner = Object(object); owner; owner = Object.getPrototypeOf(owner)) {
    const key = Object.getOwnPropertySymbols(owner).find(
      (symbol) => isPrivateKey(symbol) && symbol.description === name,
    );
    if (key) return key;
  }
  throw new TypeError(`The object has no member ${String(name)}`);
}
