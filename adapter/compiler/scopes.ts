import type * as t from "@babel/types";
import { SCOPE_MARK } from "../kernel/code";
import type { Module } from "./modules";

/** Keys of a scope object and names of variables that no identifier can collide with. */
export const PARENT_KEY = SCOPE_MARK;
export const SCOPE_KEY = "<scope>";
export const CLASS_VARIABLE = "<class>";
export const computedKeyVariable = (member: t.Node): string => `<key ${member.start}>`;
export const moduleKey = (scope: Scope): string => `<module ${scope.id}>`;
export const namespaceKey = (scope: Scope): string => `<exports ${scope.id}>`;

/** The `readyAt` of a variable that has its value before any code can see it. */
export const ALWAYS_READY = -1;

export class Binding {
  captured = false;
  /** A closure may see it before its initialization. */
  capturedEarly = false;
  /** Some use may come before its initialization. */
  usedEarly = false;
  reassigned = false;
  /** Its value is used, other than to count it up or down. */
  matters = false;
  /** Of an enum or a namespace: what its declarations export. */
  readonly members = new Set<string>();

  constructor(
    readonly name: string,
    readonly scope: Scope,
    readonly kind: "var" | "let" | "const" | "implicit",
    readonly node: t.Node,
    /** The offset in the source from which it is initialized. */
    readonly readyAt: number,
  ) {}

  /** Top-level code ends before any thread starts, so nothing can race with a module's initializations. */
  get initializationIsShared(): boolean {
    return this.capturedEarly && this.kind !== "implicit" && this.scope.kind !== "module";
  }

  get isShared(): boolean {
    return (this.captured && this.reassigned) || this.initializationIsShared;
  }

  mayBeUninitialized(from: Scope, offset: number): boolean {
    if (this.readyAt === ALWAYS_READY) return false;
    if (this.scope.kind === "switch" || from.module !== this.scope.module) return true;
    let earliest = offset;
    for (let scope = from; scope !== this.scope; scope = scope.parent!) {
      if (scope.node.type !== "FunctionDeclaration") continue;
      // A declared function can be called from the start of the block around it, which is after any parameters.
      const around = scope.parent!.node;
      earliest = ("params" in around && "body" in around ? (around.body as t.Node) : around).start!;
    }
    return earliest < this.readyAt;
  }
}

export interface Loop {
  readonly outer: Loop | undefined;
  /** The function's variables that outlive a round and that a round assigns. */
  readonly assigned: Set<Binding>;
}

/** What a name stands for. */
export type Target =
  | { readonly kind: "variable"; readonly binding: Binding }
  | { readonly kind: "member"; readonly container: Binding }
  | { readonly kind: "module"; readonly scope: Scope }
  | { readonly kind: "constant"; readonly value: unknown };

export class Scope {
  readonly bindings = new Map<string, Binding>();
  readonly imports = new Map<string, Target>();
  readonly hoistedFunctions: t.FunctionDeclaration[] = [];
  readonly privateNames = new Map<string, symbol>();
  /** The function or module whose frame holds this scope. */
  readonly owner: Scope;
  /** In the body of an enum or a namespace: the variable that holds its members. */
  container?: Binding;
  /** Of a class's method or initializers: where `super` starts looking. */
  home?: "instance" | "static";

  constructor(
    readonly id: number,
    readonly kind: "module" | "function" | "block" | "switch",
    readonly node: t.Node,
    readonly module: Module,
    readonly parent: Scope | undefined,
    /** The innermost loop that makes this scope anew in each round. */
    readonly loop: Loop | undefined,
  ) {
    this.owner = kind === "module" || kind === "function" ? this : parent!.owner;
  }

  /** The function or module that gives `this` its meaning here. */
  get thisScope(): Scope {
    return this.owner.node.type === "ArrowFunctionExpression" ? this.owner.parent!.thisScope : this.owner;
  }

  /** Declaring a name again, as `var` and namespaces may, gives the first binding. */
  declare(name: string, kind: Binding["kind"], node: t.Node, readyAt = ALWAYS_READY): Binding {
    const binding = this.bindings.get(name) ?? new Binding(name, this, kind, node, readyAt);
    this.bindings.set(name, binding);
    return binding;
  }

  lookUp(name: string): Target | undefined {
    const binding = this.bindings.get(name);
    if (binding) return { kind: "variable", binding };
    if (this.container?.members.has(name)) return { kind: "member", container: this.container };
    return this.imports.get(name) ?? this.parent?.lookUp(name);
  }

  privateName(name: string): symbol | undefined {
    return this.privateNames.get(name) ?? this.parent?.privateName(name);
  }

  visibleNames(): string[] {
    return [...this.bindings.keys(), ...this.imports.keys(), ...(this.parent?.visibleNames() ?? [])];
  }
}
