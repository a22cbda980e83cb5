import type { BugCheck } from "../kernel/bug-checks";
import type { Resumable } from "../kernel/code";
import type { Context, Guard } from "../kernel/context";
import { APC_LEVEL, DISPATCH_LEVEL, HIGH_LEVEL, PASSIVE_LEVEL } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import type { Rule } from "../kernel/rules";
import { callableFor } from "./call";
import type { CatalogEntry, ConstantEntry, IrqlRange, RoutineEntry, TypeEntry } from "./catalog-types";
import type { Parameter } from "./parameters";

export const ANY_IRQL: IrqlRange = { min: PASSIVE_LEVEL, max: HIGH_LEVEL };
export const AT_PASSIVE: IrqlRange = { min: PASSIVE_LEVEL, max: PASSIVE_LEVEL };
export const UP_TO_APC: IrqlRange = { min: PASSIVE_LEVEL, max: APC_LEVEL };
export const UP_TO_DISPATCH: IrqlRange = { min: PASSIVE_LEVEL, max: DISPATCH_LEVEL };
export const AT_DISPATCH: IrqlRange = { min: DISPATCH_LEVEL, max: DISPATCH_LEVEL };
export const FROM_DISPATCH: IrqlRange = { min: DISPATCH_LEVEL, max: HIGH_LEVEL };

export type Values<Parameters> = {
  -readonly [Index in keyof Parameters]: Parameters[Index] extends Parameter<infer T> ? T : never;
};

/** All that is known about a routine. The checks at run time, the types, the hovers and the reference come from it. */
export interface RoutineSpec<Args extends readonly unknown[] = unknown[]> {
  readonly name: string;
  readonly doc: string;
  readonly typeParameters?: string;
  readonly returns?: string;
  /** Left out for what is no kernel call: it is then no switch point, and works in user mode and at the top level. */
  readonly irql?: IrqlRange;
  /** Driver Verifier's stop for a call outside the range, where its subcode is known. */
  readonly irqlStop?: (irql: number, ...args: Args) => BugCheck;
  /** Beyond those that follow from its IRQL range and its parameters. */
  readonly findings?: readonly Rule[];
  /** The WDK header under which Microsoft's page stands, or a whole address. Defaults to "wdm" for the WDK's names. */
  readonly page?: string | null;
  /** It looks only at the caller's own state, so no switch before it could make a difference. */
  readonly local?: boolean;
  /** It keeps a promise of Wait = TRUE and checks the IRQL itself, or it may come between the promise and the wait. */
  readonly promise?: "keeps" | "ignores";
  /** Defaults to kernel mode only. */
  readonly mode?: "user" | "either";
  readonly guard?: (kernel: Kernel, context: Context, ...args: Args) => Guard | undefined;
  /** One of these two does the work: `steps` if it can block or call driver code. */
  readonly run?: (kernel: Kernel, ...args: Args) => unknown;
  readonly steps?: (kernel: Kernel, ...args: Args) => Resumable<unknown>;
}

export interface Routine extends RoutineSpec {
  readonly parameters: readonly Parameter<unknown>[];
}

/** One name of the API. `value` is absent for a type. */
export interface Definition {
  readonly entry: Omit<RoutineEntry, "group"> | Omit<ConstantEntry, "group"> | Omit<TypeEntry, "group">;
  readonly value?: unknown;
}

export interface ApiGroup {
  readonly title: string;
  readonly definitions: readonly Definition[];
}

export function routine<const Parameters extends readonly Parameter<unknown>[]>(
  spec: { readonly parameters: Parameters } & RoutineSpec<Values<Parameters>>,
): Definition {
  const defined = spec as unknown as Routine;
  const { name, doc, typeParameters = "", returns = "void", irql } = defined;
  const parameters = defined.parameters.map(({ name, type, arity }) => ({ name, type, arity }));
  return {
    entry: {
      kind: "routine",
      name,
      doc,
      typeParameters,
      parameters,
      returns,
      irql,
      findings: findingsOf(defined),
      link: linkOf(defined),
    },
    value: callableFor(defined),
  };
}

export function constant(name: string, value: ConstantEntry["value"], doc: string, type = "number"): Definition {
  return { entry: { kind: "constant", name, value, doc, type }, value };
}

/** Constants of one type, as `NAME: [value, doc]`. */
export function constants(type: string, table: Readonly<Record<string, readonly [number, string]>>): Definition[] {
  return Object.entries(table).map(([name, [value, doc]]) => constant(name, value, doc, type));
}

export function alias(name: string, definition: string, doc: string): Definition {
  return {
    entry: { kind: "type", name, doc, definition: definition.startsWith("<") ? definition : `= ${definition}` },
  };
}

export function structure(name: string, definition: string, doc: string): Definition {
  return { entry: { kind: "interface", name, doc, definition } };
}

/** A class that scenarios construct. The private member keeps one kind of object from passing for another. */
export function objectClass(
  name: string,
  value: unknown,
  doc: string,
  members = "constructor(name?: string);",
): Definition {
  return {
    entry: { kind: "class", name, doc, definition: `{\n  private readonly is${name}: true;\n  ${members}\n}` },
    value,
  };
}

/** The type of an object that only the kernel makes. */
export function opaque(name: string, doc: string, members = ""): Definition {
  return structure(name, `{\n  readonly __type: "${name}";${members && `\n  ${members}`}\n}`, doc);
}

export function entriesOf({ title, definitions }: ApiGroup): CatalogEntry[] {
  return definitions.map(({ entry }) => ({ ...entry, group: title }));
}

function findingsOf({ irql, parameters, promise, findings = [] }: Routine): Rule[] {
  const limited = irql && promise !== "keeps" && (irql.min > PASSIVE_LEVEL || irql.max < HIGH_LEVEL);
  const implied: Rule[] = limited ? ["wrong-irql"] : [];
  if (parameters.some((parameter) => parameter.check)) implied.push("uninitialized-object");
  return [...new Set([...findings, ...implied])];
}

function linkOf({ name, page = "wdm" }: Routine): string | undefined {
  if (page === null || /^[a-z]/.test(name)) return undefined;
  if (page.startsWith("https:")) return page;
  return `https://learn.microsoft.com/windows-hardware/drivers/ddi/${page}/nf-${page}-${name.toLowerCase()}`;
}
