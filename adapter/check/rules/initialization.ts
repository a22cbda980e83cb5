import type * as t from "@babel/types";
import { isCall, spelledName } from "../../compiler/syntax";
import type { Pass } from "../flow/pass";
import type { Value } from "../flow/values";
import type { Binding } from "../names";
import type { Fix, Problem } from "../problem";
import { isNtsimImport, type Source } from "../source";
import { contains, isFunction, lineOf, spanOf } from "../syntax";
import { blameArgument, type KernelCall } from "./blame";
import { insertBefore, replacement, separatorAt } from "./fixes";

/** Each class's routine, and the arguments after the object where there is nothing to choose. */
const INITIALIZERS: ReadonlyMap<string, { routine: string; rest?: string }> = new Map([
  ["KMUTEX", { routine: "KeInitializeMutex", rest: ", 0" }],
  ["KEVENT", { routine: "KeInitializeEvent" }],
  ["KSEMAPHORE", { routine: "KeInitializeSemaphore" }],
  ["KTIMER", { routine: "KeInitializeTimer", rest: "" }],
  ["KDPC", { routine: "KeInitializeDpc" }],
  ["KSPIN_LOCK", { routine: "KeInitializeSpinLock", rest: "" }],
  ["FAST_MUTEX", { routine: "ExInitializeFastMutex", rest: "" }],
  ["KGUARDED_MUTEX", { routine: "KeInitializeGuardedMutex", rest: "" }],
  ["ERESOURCE", { routine: "ExInitializeResourceLite", rest: "" }],
  ["EX_RUNDOWN_REF", { routine: "ExInitializeRundownProtection", rest: "" }],
  ["IO_REMOVE_LOCK", { routine: "IoInitializeRemoveLock" }],
]);

interface Use {
  readonly call: KernelCall;
  readonly object: Value;
  readonly className: string;
}

function declaratorOf(source: Source, site: t.Node): t.VariableDeclarator | undefined {
  const parent = source.names.parents.get(site);
  if (parent && isCall(parent) && source.globalName(parent.callee) === "onStack") return declaratorOf(source, parent);
  return parent?.type === "VariableDeclarator" && parent.id.type === "Identifier" ? parent : undefined;
}

/** A local is initialized where it is declared, and a global at the start of the file's only scenario. */
function initialize(source: Source, declarator: t.VariableDeclarator, routine: string, rest: string): Fix | undefined {
  const { parents } = source.names;
  const text = `${routine}(${spelledName(declarator.id)}${rest});`;
  const title = `Add ${text.slice(0, -1)}`;
  const declaration = parents.get(declarator) ?? declarator;
  if (parents.get(declaration)?.type === "BlockStatement") {
    const { end } = spanOf(declaration);
    const separator = (source.text[end - 1] === ";" ? "" : ";") + separatorAt(source, declaration);
    return replacement(source, title, { start: end, end }, separator + text, routine);
  }
  const scenarios = source.mentionsOf(/^scenario$/).map((node) => parents.get(node));
  const body =
    scenarios.length === 1 && scenarios[0] && isCall(scenarios[0]) ? scenarios[0].arguments.at(-1) : undefined;
  const first = body && isFunction(body) && body.body.type === "BlockStatement" ? body.body.body[0] : undefined;
  const edit = first && insertBefore(source, first, text);
  return edit && replacement(source, title, edit, edit.text, routine);
}

function problemOf(source: Source, site: t.Node, { call, object, className }: Use): Problem {
  const { routine = "", rest } = INITIALIZERS.get(className) ?? {};
  const declarator = declaratorOf(source, site);
  const name = declarator?.id.type === "Identifier" ? declarator.id.name : `The ${className}`;
  return {
    ...spanOf(blameArgument(call, [object]).argument),
    rule: "uninitialized-object",
    message: `${name}, created on line ${lineOf(site)}, is never initialized. Call ${routine} before its first use.`,
    related: [{ ...spanOf(site), message: "The object is created here." }],
    fix: declarator && rest !== undefined ? initialize(source, declarator, routine, rest) : undefined,
  };
}

/** A field of an unknown object, such as a device extension, is known by its name if the file has only one of that name. */
function creationOf({ names }: Source, object: Value): t.Node | undefined {
  if (object.kind === "object") return object.site;
  const field = object.kind === "unknown" && object.origin?.startsWith(".") ? object.origin.slice(1) : "value";
  const definitions = names.definedProperties.get(field) ?? [];
  if (field === "value" || definitions.length !== 1 || names.assignedProperties.has(field)) return undefined;
  return ("value" in definitions[0] && definitions[0].value) || undefined;
}

/** Whether everything that happens to the object was followed, down to each mention of the variable that holds it. */
function isSeenWhole({ source: { names }, hindsight, readVariables }: Pass, site: t.Node): boolean {
  const isMissed = ([identifier, binding]: [t.Identifier, Binding | undefined]): boolean =>
    binding?.declaration.type === "VariableDeclarator" &&
    contains(binding.declaration, site) &&
    !contains(binding.declaration.id, identifier) &&
    !readVariables.has(identifier);
  return !hindsight.escaped.has(site) && ![...names.references].some(isMissed);
}

/** Whether the file stands alone and never names the routine. */
function lacksInitializer(source: Source, { className }: Use): boolean {
  const standsAlone = source.program.body.every((node) => isNtsimImport(node) || !/Import|Export/.test(node.type));
  return standsAlone && source.mentionsOf(new RegExp(`^${INITIALIZERS.get(className)?.routine}`)).length === 0;
}

/** Finds objects that are used, and that no code anywhere initializes. */
export class Initializations {
  /** By the place that creates the object. */
  private readonly firstUses = new Map<t.Node, Use>();
  private readonly initialized = new Set<t.Node>();

  use(call: KernelCall, object: Value | undefined): void {
    const { source } = call.frame.pass;
    const site = object && creationOf(source, object);
    const className = site?.type === "NewExpression" ? source.globalName(site.callee) : undefined;
    if (object && site && className && INITIALIZERS.has(className) && !this.firstUses.has(site)) {
      this.firstUses.set(site, { call, object, className });
    }
  }

  initialize(object: Value | undefined): void {
    if (object?.kind === "object") this.initialized.add(object.site);
  }

  problems(pass: Pass): Problem[] {
    return [...this.firstUses]
      .filter(([site]) => !this.initialized.has(site))
      .filter(
        ([site, use]) =>
          (use.object.kind === "object" && isSeenWhole(pass, site)) || lacksInitializer(pass.source, use),
      )
      .map(([site, use]) => problemOf(pass.source, site, use));
  }
}
