import type * as t from "@babel/types";
import { errorAt } from "../load-error";
import { Operation } from "../runtime/operation";
import type { Scope } from "../scopes";
import { containsCall, isCall, isMember } from "../syntax";
import type { Unit } from "./unit";

/** Generated code whose value cannot change while an expression is evaluated: constants, temporaries, literals. */
const STABLE = /^(?:[akpt]\d+|\d+|undefined|null|true|false|"[^"\\]*")$/;

const MAX_TEXT_LENGTH = 80;

export const quote: (text: string) => string = JSON.stringify;

/** Evaluates the steps in order, and then the result. */
export function sequence(steps: readonly string[], result: string): string {
  return steps.length === 0 ? result : `(${[...steps, result].join(", ")})`;
}

/** The state of emitting one function, and the pieces of code that speak to the host. */
export class Writer {
  /** The scopes of enclosing functions and of other modules that the code uses. */
  readonly outerScopes = new Set<Scope>();
  /** In a constructor: the steps that follow the making of `this`. */
  initializeInstance?: () => string[];
  readonly exploring: boolean;
  /** A generator of the user's gets a new frame each time it is resumed. */
  readonly frame: string;
  private liveTemporaries = 0;
  private readonly variables = new Set(["result"]);

  constructor(
    readonly unit: Unit,
    public scope: Scope,
    readonly isGenerator = false,
  ) {
    this.exploring = unit.mode === "explore";
    this.frame = isGenerator ? "run.frame" : "frame";
  }

  temporary(): string {
    return this.declare(`t${this.liveTemporaries++}`);
  }

  /** Adds a step that evaluates `code`, and gives a name for its value. */
  hold(steps: string[], code: string): string {
    if (STABLE.test(code)) return code;
    const name = this.temporary();
    steps.push(`${name} = ${code}`);
    return name;
  }

  /** Few temporaries make a small generator, so each statement gives its own back. */
  withTemporaries(emit: () => string): string {
    const live = this.liveTemporaries;
    const code = emit();
    this.liveTemporaries = live;
    return code;
  }

  /** Generated code has no closures, so all of a function's variables can be declared at its top. */
  declare(name: string): string {
    this.variables.add(name);
    return name;
  }

  declarations(): string {
    return `var ${[...this.variables].join(", ")};`;
  }

  inScopeOf<T>(node: t.Node, emit: () => T): T {
    const outer = this.scope;
    this.scope = this.unit.analysis.scopes.get(node)!;
    const result = emit();
    this.scope = outer;
    return result;
  }

  scopeObject(scope = this.unit.nearestObject(this.scope)): string {
    if (scope.owner !== this.scope.owner) this.outerScopes.add(scope);
    return `c${scope.id}`;
  }

  /** A call of a function of the runtime. */
  use(helper: (...args: never[]) => unknown, ...args: string[]): string {
    return `${this.unit.constant(helper)}(${args.join(", ")})`;
  }

  /** A call of a resumable function of the runtime, which takes an `Operation` first. */
  perform(helper: (operation: Operation, ...args: never[]) => unknown, site: string, ...args: string[]): string {
    return `(yield* ${this.use(helper, this.operation(site), ...args)})`;
  }

  operation(site: string): string {
    return `new ${this.unit.constant(Operation)}(host, ${site}, ${this.exploring})`;
  }

  /** In a chain of members and calls over several lines, each link is placed on its own line. */
  site(node: t.Node, text?: string): string {
    const link = isCall(node) ? node.callee : node;
    const from = isMember(link) && link.property.loc!.start.line > node.loc!.start.line ? link.property : node;
    return this.unit.constant(this.unit.site(this.scope.module.path, from, node, text));
  }

  textOf(node: t.Node): string {
    const end = Math.min(node.end!, node.start! + 4 * MAX_TEXT_LENGTH);
    const text = this.scope.module.text.slice(node.start!, end).replace(/\s+(\??\.(?!\.))?/g, (_, dot) => dot ?? " ");
    return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}...` : text;
  }

  at(site: string): string {
    return `${this.frame}.site = ${site}`;
  }

  /**
   * Stored schedules count fuel, so this rule must not change. One unit is spent:
   * - before each statement, except blocks, labels, `try`, empty statements, function declarations, imports and types;
   * - before an arrow function's expression body;
   * - before each test of a loop, or each step of a for-in or for-of, the one that ends the loop included.
   * A loop spends one more, as a statement, only if it has an initializer or a collection to evaluate first.
   */
  spendFuel(node: t.Node): string {
    const site = this.unit.site(this.scope.module.path, node, node);
    this.unit.statements.push(site);
    const steps = [...this.showScope(), this.at(this.unit.constant(site))];
    return sequence(steps, "--host.fuel < 0 && (yield* host.refuel())");
  }

  showScope(): string[] {
    return this.unit.mode === "debug" ? [`${this.frame}.scope = ${this.scopeObject()}`] : [];
  }

  announce(access: "read" | "write", object: string, key: string, site: string): string {
    return `host.${access}(${object}, ${key}, ${site}) && (yield* host.switchAtAccess())`;
  }

  observe(code: string): string {
    return this.exploring ? `host.observe(${this.remembered(code)})` : code;
  }

  /** A generator of the user's keeps what entered it, because its frame ends at each `yield`. */
  remembered(code: string): string {
    return this.exploring && this.isGenerator ? `run.remember(${code})` : code;
  }

  made(code: string): string {
    return `host.made(${this.remembered(code)})`;
  }

  /** Closures, classes and scopes lie in no block of pool, so only exploring needs to hear of them. */
  madeCode(code: string): string {
    return this.exploring ? this.made(code) : `(${code})`;
  }

  /** Code for the name that a target lends to kernel objects. */
  nameOf(target: t.Node): string {
    return quote(target.type === "Identifier" ? target.name : this.textOf(target).replace(/^this\./, ""));
  }

  isNaming(initializer: t.Node): boolean {
    return !this.exploring && containsCall(initializer);
  }

  /** Gives the kernel objects that an initializer creates the name that `nameCode` evaluates to. */
  named(initializer: t.Node, code: string, nameCode: string): string {
    return this.isNaming(initializer) ? `host.name(host.namingMark, ${code}, ${nameCode})` : code;
  }

  fail(node: t.Node, message: string): never {
    throw errorAt(this.scope.module.path, node, message);
  }

  unsupported(node: t.Node): never {
    return this.fail(node, `This syntax is not supported in a scenario: ${this.textOf(node)}`);
  }
}
