import type * as t from "@babel/types";

import { errorAt } from "./load-error";
import type { Module } from "./modules";
import { ALWAYS_READY, CLASS_VARIABLE, computedKeyVariable, Scope, type Binding, type Loop } from "./scopes";
import { childrenOf, declaredBy, identifiersOf, isField, isMethod, namespaceBody, spelledName } from "./syntax";
import { whyUnsupported } from "./unsupported";

/** One use of a name. To `count` is to add a constant and drop the result. */
export interface Reference {
  readonly name: string;
  readonly node: t.Node;
  readonly use: "read" | "write" | "update" | "count";
  readonly scope: Scope;
  readonly loop: Loop | undefined;
}

/** Finds a program's scopes, declarations and uses of names. `Names` then connects the uses to the declarations. */
export class Analysis {
  readonly scopes = new Map<t.Node, Scope>();
  /** The two functions that a class's field initializers and static blocks become. */
  readonly initializers = new Map<t.Class, Record<"instance" | "static", Scope>>();
  readonly loops = new Map<t.Node, Loop>();
  readonly references: Reference[] = [];
  /** The names of all getters and setters; undefined stands for a computed one. */
  readonly accessorNames = new Set<string | undefined>();
  private scope!: Scope;
  private loop: Loop | undefined;
  private scopeCount = 0;

  constructor(modules: readonly Module[]) {
    for (const module of modules) {
      this.scope = new Scope(this.scopeCount++, "module", module.node, module, undefined, undefined);
      this.scopes.set(module.node, this.scope);
      this.visitAll(module.body);
    }
  }

  private visitAll(nodes: readonly (t.Node | null | undefined)[]): void {
    for (const node of nodes) if (node) this.visit(node);
  }

  private visit(node: t.Node): void {
    this.requireSupported(node);
    switch (node.type) {
      case "Identifier":
        if (node.name === "arguments" && this.scope.thisScope.kind === "function")
          return this.referImplicit(node.name, node);
        return this.refer(node.name, node);
      case "ThisExpression":
        return this.referImplicit("this", node);
      case "Super":
        this.refer(CLASS_VARIABLE, node);
        if (this.scope.thisScope.bindings.has("new.target")) this.refer("new.target", node);
        return this.refer("this", node);
      case "MetaProperty":
        return this.refer("new.target", node);
      case "MemberExpression":
      case "OptionalMemberExpression":
        return this.visitAll([node.object, node.computed ? node.property : undefined]);
      case "ObjectProperty":
        return this.visitAll([node.computed ? node.key : undefined, node.value]);
      case "ObjectMethod":
        if (node.computed) this.visit(node.key);
        return this.visitFunction(node);
      case "FunctionDeclaration":
        this.scope.declare(node.id!.name, "let", node);
        this.scope.hoistedFunctions.push(node);
        return this.visitFunction(node);
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return this.visitFunction(node);
      case "ClassDeclaration":
        this.scope.declare(node.id!.name, "let", node, node.end!);
        return this.visitClass(node);
      case "ClassExpression":
        return this.visitClass(node);
      case "VariableDeclaration":
        return this.visitDeclaration(node);
      case "AssignmentExpression":
        this.visitPattern(node.left, node.operator === "=" ? "write" : "update");
        return this.visit(node.right);
      case "UpdateExpression":
        return this.visitPattern(node.argument, "update");
      case "ExpressionStatement":
        return this.visitDiscarded(node.expression);
      case "BlockStatement":
      case "StaticBlock":
        return this.inScope("block", node, () => this.visitAll(node.body));
      case "SwitchStatement":
        this.visit(node.discriminant);
        return this.inScope("switch", node, () => this.visitAll(node.cases));
      case "CatchClause":
        return this.inScope("block", node, () => {
          if (node.param) this.declarePattern(node.param, "let", node.param.end!);
          this.visit(node.body);
        });
      case "ForStatement":
        return this.inScope("block", node, () => {
          this.visitAll([node.init]);
          this.inLoop(node, () => {
            this.visitAll([node.test, node.body]);
            if (node.update) this.visitDiscarded(node.update);
          });
        });
      case "ForOfStatement":
      case "ForInStatement":
        return this.visitForEach(node);
      case "WhileStatement":
      case "DoWhileStatement":
        return this.inLoop(node, () => this.visitAll([node.test, node.body]));
      case "LabeledStatement":
        return this.visit(node.body);
      case "TSEnumDeclaration":
        return this.inContainer(node, (members) => {
          for (const member of node.members) members.add(spelledName(member.id)!);
          this.visitAll(node.members.map((member) => member.initializer));
        });
      case "TSModuleDeclaration":
        return this.inContainer(node, (members) =>
          namespaceBody(node).forEach((item) => this.visitInNamespace(item, members)),
        );

      case "BreakStatement":
      case "ContinueStatement":
      case "PrivateName":
        return;
      default:
        return this.visitAll(childrenOf(node));
    }
  }

  private visitDiscarded(node: t.Expression): void {
    if (node.type === "UpdateExpression") return this.visitPattern(node.argument, "count");
    const addsConstant =
      node.type === "AssignmentExpression" &&
      ["+=", "-="].includes(node.operator) &&
      node.right.type === "NumericLiteral";
    return addsConstant ? this.visitPattern(node.left, "count") : this.visit(node);
  }

  /** With no `use`, the pattern's names are being initialized, which is no use of them. */
  private visitPattern(node: t.Node, use?: Reference["use"]): void {
    switch (node.type) {
      case "Identifier":
        return use && this.refer(node.name, node, use);
      case "ObjectProperty":
        if (node.computed) this.visit(node.key);
        return this.visitPattern(node.value, use);
      case "AssignmentPattern":
        this.visitPattern(node.left, use);
        return this.visit(node.right);
      case "ArrayPattern":
      case "ObjectPattern":
      case "RestElement":
      case "TSParameterProperty":
        return childrenOf(node).forEach((child) => this.visitPattern(child, use));
      default:
        return this.visit(node);
    }
  }

  private declarePattern(pattern: t.Node, kind: Binding["kind"], readyAt: number): void {
    for (const id of identifiersOf(pattern)) this.scope.declare(id.name, kind, id, readyAt);
    this.visitPattern(pattern);
  }

  private visitDeclaration(node: t.VariableDeclaration): void {
    const kind = node.kind as Binding["kind"];
    for (const { id, init, end } of node.declarations) {
      if (kind === "var") {
        let scope = this.scope;
        while (scope !== scope.owner && !scope.container) scope = scope.parent!;
        for (const name of identifiersOf(id)) scope.declare(name.name, kind, name);
        this.visitPattern(id, "write");
      } else this.declarePattern(id, kind, end!);
      this.visitAll([init]);
    }
  }

  private visitForEach(node: t.ForOfStatement | t.ForInStatement): void {
    this.inScope("block", node.left, () => {
      // While the collection is evaluated, the loop's variables already hide others, but have no value.
      const hiding = node.left.type === "VariableDeclaration" && node.left.kind !== "var" ? declaredBy(node.left) : [];
      for (const id of hiding) this.scope.declare(id.name, "let", id, Infinity);
      this.visit(node.right);
    });
    this.inLoop(node, () =>
      this.inScope("block", node, () => {
        this.visitPattern(node.left, "write");
        this.visit(node.body);
      }),
    );
  }

  private visitFunction(node: t.Function, home?: Scope["home"]): void {
    this.requireSupported(node);
    const kind = "kind" in node ? node.kind : undefined;
    if ("key" in node && (kind === "get" || kind === "set"))
      this.accessorNames.add(spelledName(node.key, node.computed));
    this.inScope("function", node, () => {
      this.scope.home = home;
      // Where `super(...)` makes `this`, any use of it may come too early.
      const isDerived = kind === "constructor" && (this.scope.parent!.node as t.Class).superClass;
      if (kind) this.scope.declare("this", "implicit", node, isDerived ? Infinity : ALWAYS_READY);
      if (kind === "constructor") this.scope.declare("new.target", "implicit", node);
      for (const parameter of node.params) this.declarePattern(parameter, "let", parameter.end!);
      // The body needs a scope of its own only where a parameter's default might look into it.
      const isSimple = node.params.every(({ type }) => type === "Identifier");
      this.visitAll(isSimple && node.body.type === "BlockStatement" ? node.body.body : [node.body]);
      if (node.type === "FunctionExpression" && node.id) this.scope.declare(node.id.name, "const", node.id);
    });
  }

  private visitClass(node: t.Class): void {
    this.visitAll([...(node.decorators ?? []), node.superClass]);
    this.inScope("block", node, () => {
      this.scope.declare(CLASS_VARIABLE, "implicit", node);
      if (node.id) this.scope.declare(node.id.name, "const", node.id);
      const initializers = {
        instance: this.initializerScope(node, "instance"),
        static: this.initializerScope(node, "static"),
      };
      this.initializers.set(node, initializers);
      for (const member of node.body.body) {
        if (member.type === "StaticBlock") this.within(initializers.static, () => this.visit(member));
        else if (isField(member) || isMethod(member)) this.visitClassMember(member, initializers);
      }
    });
  }

  private visitClassMember(
    member: t.ClassProperty | t.ClassPrivateProperty | t.ClassMethod | t.ClassPrivateMethod,
    initializers: Record<"instance" | "static", Scope>,
  ): void {
    const home = member.static ? "static" : "instance";
    const computed = "computed" in member && member.computed;
    this.visitAll([...(member.decorators ?? []), computed ? member.key : undefined]);
    if (member.key.type === "PrivateName") {
      const name = spelledName(member.key)!;
      this.scope.privateNames.set(name, Symbol(name));
    }
    if (isMethod(member)) return this.visitFunction(member, home);
    if (computed) this.scope.declare(computedKeyVariable(member), "implicit", member).captured = true;
    this.within(initializers[home], () => this.visitAll([member.value]));
  }

  private initializerScope(node: t.Class, home: Scope["home"]): Scope {
    const scope = this.newScope("function", node.body);
    scope.home = home;
    scope.declare("this", "implicit", node);
    return scope;
  }

  private inContainer(node: t.TSEnumDeclaration | t.TSModuleDeclaration, visit: (members: Set<string>) => void): void {
    const container = this.scope.declare(spelledName(node.id)!, "const", node, node.start!);
    this.inScope("block", node, () => {
      this.scope.container = container;
      visit(container.members);
    });
  }

  /** A namespace's exported variables exist only as its properties. */
  private visitInNamespace(statement: t.Statement, members: Set<string>): void {
    if (statement.type !== "ExportNamedDeclaration" || !statement.declaration) return this.visit(statement);
    const { declaration } = statement;
    for (const { name } of declaredBy(declaration)) members.add(name);
    if (declaration.type !== "VariableDeclaration") return this.visit(declaration);
    for (const { id, init } of declaration.declarations) {
      this.visitPattern(id);
      this.visitAll([init]);
    }
  }

  private refer(name: string, node: t.Node, use: Reference["use"] = "read"): void {
    this.references.push({ name, node, use, scope: this.scope, loop: this.loop });
  }

  private referImplicit(name: string, node: t.Node): void {
    this.scope.thisScope.declare(name, "implicit", node);
    this.refer(name, node);
  }

  private newScope(kind: Scope["kind"], node: t.Node): Scope {
    const loop = kind === "function" ? undefined : this.loop;
    return new Scope(this.scopeCount++, kind, node, this.scope.module, this.scope, loop);
  }

  private inScope(kind: Scope["kind"], node: t.Node, visit: () => void): void {
    const scope = this.newScope(kind, node);
    this.scopes.set(node, scope);
    this.within(scope, visit);
  }

  private inLoop(node: t.Node, visit: () => void): void {
    const loop = { outer: this.loop, assigned: new Set<Binding>() };
    this.loops.set(node, loop);
    this.within(this.scope, visit, loop);
  }

  private within(scope: Scope, visit: () => void, loop = scope.loop): void {
    const outer = { scope: this.scope, loop: this.loop };
    this.scope = scope;
    this.loop = loop;
    visit();
    this.scope = outer.scope;
    this.loop = outer.loop;
  }

  private requireSupported(node: t.Node): void {
    const reason = whyUnsupported(node, this.scope);
    if (reason) throw errorAt(this.scope.module.path, node, reason);
  }
}
