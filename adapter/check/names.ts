import type * as t from "@babel/types";
import { childrenOf, isCall, isMember, spelledName, targetsOf } from "../compiler/syntax";
import { isFunction, spanOf } from "./syntax";

export interface Binding {
  readonly id: number;
  readonly declaration: t.Node;
  /** The block in which the name can be used. */
  readonly block: t.Node;
  /** The function, or the program, whose calls each have their own copy. */
  readonly owner: t.Node;
  mentions: number;
  captured: boolean;
  reassigned: boolean;
  /** Assigned by another function than its owner, so that any thread may change it at any time. */
  shared: boolean;
}

interface Scope {
  readonly block: t.Node;
  readonly owner: t.Node;
  readonly parent?: Scope;
  readonly bindings: Map<string, Binding>;
}

const BLOCK = /^(?:BlockStatement|For(?:In|Of)?Statement|SwitchStatement|CatchClause|StaticBlock|TSModuleBlock)$/;

function assignedBy(node: t.Node): t.Node[] {
  if (node.type === "AssignmentExpression" || node.type === "ForOfStatement" || node.type === "ForInStatement")
    return targetsOf(node.left);
  const deletes = node.type === "UnaryExpression" && node.operator === "delete";
  return node.type === "UpdateExpression" || deletes ? [node.argument] : [];
}

/** The part of a node that is spelt like a variable and is none. */
function labelOf(node: t.Node): t.Node | undefined {
  if (isMember(node)) return node.computed ? undefined : node.property;
  if ("key" in node) return "computed" in node && node.computed ? undefined : node.key;
  return node.type === "ImportSpecifier" ? node.imported : undefined;
}

export function isConstructor(node: t.Node): node is t.ClassMethod {
  return node.type === "ClassMethod" && node.kind === "constructor";
}

/** What each identifier of a file refers to, and what the file ever assigns. */
export class Names {
  /** Holds every identifier that names a variable, with no binding for a global. */
  readonly references = new Map<t.Identifier, Binding | undefined>();
  readonly parents = new Map<t.Node, t.Node>();
  readonly functionsIn = new Map<t.Node, t.Function[]>();
  /** Properties assigned anywhere but on `this` in a constructor. */
  readonly assignedProperties = new Set<string>();
  /** The members of the file's own classes and object literals, by name. */
  readonly definedProperties = new Map<string, (t.ObjectMember | t.ClassBody["body"][number])[]>();
  private readonly scopes = new Map<t.Identifier, Scope>();
  private readonly assigned = new Set<t.Node>();

  constructor(program: t.Program) {
    this.visit(program, { block: program, owner: program, bindings: new Map() });
    for (const [identifier, scope] of this.scopes) this.resolve(identifier, scope);
  }

  /** Whether the function is written in place as an argument. */
  isCallback(node: t.Node): boolean {
    const parent = this.parents.get(node);
    return parent !== undefined && isCall(parent) && parent.callee !== node;
  }

  private resolve(identifier: t.Identifier, from: Scope): void {
    let scope: Scope | undefined = from;
    while (scope && !scope.bindings.has(identifier.name)) scope = scope.parent;
    const binding = scope?.bindings.get(identifier.name);
    this.references.set(identifier, binding);
    if (!binding) return;
    const elsewhere = binding.owner !== from.owner;
    binding.mentions++;
    binding.captured ||= elsewhere;
    binding.reassigned ||= this.assigned.has(identifier);
    binding.shared ||= elsewhere && this.assigned.has(identifier);
  }

  private declare(pattern: t.Node | null | undefined, declaration: t.Node, scope: Scope, shared = false): void {
    for (const target of pattern ? targetsOf(pattern) : []) {
      if (target.type !== "Identifier") continue;
      const { block, owner } = scope;
      const id = spanOf(target).start;
      scope.bindings.set(target.name, {
        id,
        declaration,
        block,
        owner,
        mentions: 0,
        captured: false,
        reassigned: shared,
        shared,
      });
    }
  }

  private declareIn(scope: Scope, node: t.Node): void {
    if (node.type === "VariableDeclaration") {
      const hoists = node.kind === "var";
      while (hoists && scope.parent && scope.block !== scope.owner) scope = scope.parent;
      for (const declarator of node.declarations) this.declare(declarator.id, declarator, scope, hoists);
    } else if (node.type === "ImportDeclaration") {
      for (const specifier of node.specifiers) this.declare(specifier.local, specifier, scope);
    } else if (/^(?:Function|Class|TSEnum|TSModule)Declaration$/.test(node.type) && "id" in node) {
      this.declare(node.id, node, scope);
    }
  }

  private noteDefinitions(node: t.Node): void {
    const members = node.type === "ObjectExpression" ? node.properties : node.type === "ClassBody" ? node.body : [];
    for (const member of members) {
      if (!("key" in member)) continue;
      const name = spelledName(member.key) ?? "";
      if (!this.definedProperties.get(name)?.push(member)) this.definedProperties.set(name, [member]);
    }
  }

  private noteAssignments(node: t.Node, scope: Scope): void {
    for (const target of assignedBy(node)) {
      this.assigned.add(target);
      if (!isMember(target) || (target.object.type === "ThisExpression" && isConstructor(scope.owner))) continue;
      this.assignedProperties.add(spelledName(target.property, target.computed) ?? "");
    }
  }

  private enter(node: t.Node, parent: Scope): Scope {
    if (!isFunction(node) && !BLOCK.test(node.type)) return parent;
    const scope: Scope = { block: node, owner: isFunction(node) ? node : parent.owner, parent, bindings: new Map() };
    if (node.type === "CatchClause") this.declare(node.param, node, scope);
    if (!isFunction(node)) return scope;
    if (!this.functionsIn.get(parent.owner)?.push(node)) this.functionsIn.set(parent.owner, [node]);
    if (node.type === "FunctionExpression") this.declare(node.id, node, scope);
    for (const parameter of node.params) this.declare(parameter, parameter, scope);
    return scope;
  }

  private visit(node: t.Node, outer: Scope): void {
    if (node.type === "Identifier") this.scopes.set(node, outer);
    this.noteDefinitions(node);
    this.declareIn(outer, node);
    const scope = this.enter(node, outer);
    this.noteAssignments(node, scope);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      if (child !== labelOf(node)) this.visit(child, scope);
    }
  }
}
