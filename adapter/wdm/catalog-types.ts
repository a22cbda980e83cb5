/** What tools can know about the API without running it. */

export interface IrqlRange {
  readonly min: number;
  readonly max: number;
  /** What the range alone does not say, such as "DISPATCH_LEVEL only with a zero timeout". */
  readonly note?: string;
}

export interface ParameterEntry {
  readonly name: string;
  /** TypeScript source. */
  readonly type: string;
  readonly arity: "required" | "optional" | "rest";
}

export interface RoutineEntry {
  readonly kind: "routine";
  readonly name: string;
  /** The heading in the reference, such as "Mutexes". */
  readonly group: string;
  readonly doc: string;
  /** TypeScript source such as `<T>`, or empty. */
  readonly typeParameters: string;
  readonly parameters: readonly ParameterEntry[];
  readonly returns: string;
  /** Absent where the routine is no kernel call, as for `NT_SUCCESS` or `ref`. */
  readonly irql?: IrqlRange;
  /** The rules that a call can break. */
  readonly findings: readonly string[];
  /** Microsoft's reference page. Absent for ntsim's own names. */
  readonly link?: string;
}

export interface ConstantEntry {
  readonly kind: "constant";
  readonly name: string;
  /** "Statuses", "IRQLs" and "Bug check codes" are among the groups. */
  readonly group: string;
  readonly doc: string;
  readonly value: number | boolean | null;
  readonly type: string;
}

export interface TypeEntry {
  /** A class exists at run time too; a type or an interface does not. */
  readonly kind: "class" | "interface" | "type";
  readonly name: string;
  readonly group: string;
  readonly doc: string;
  /** TypeScript source that follows the name: type parameters, then `{ members }` or `= definition`. */
  readonly definition: string;
}

export type CatalogEntry = RoutineEntry | ConstantEntry | TypeEntry;
