import { refuse } from "../debug/refusal";

/** A request's arguments, checked as they are read. A missing field and a null one are the same. */
export class Arguments {
  private readonly fields: Readonly<Record<string, unknown>>;

  constructor(given: unknown, name = "arguments") {
    const fields = given ?? {};
    if (typeof fields !== "object" || Array.isArray(fields)) refuse(`"${name}" must be an object.`);
    this.fields = fields as Record<string, unknown>;
  }

  get all(): Readonly<Record<string, unknown>> {
    return this.fields;
  }

  has(name: string): boolean {
    return (this.fields[name] ?? undefined) !== undefined;
  }

  text(name: string): string {
    return this.read(name, "a string", (value) => typeof value === "string");
  }

  optionalText(name: string): string | undefined {
    return this.has(name) ? this.text(name) : undefined;
  }

  count(name: string): number {
    return this.read(name, "a whole number, 0 or more", (value) => Number.isSafeInteger(value) && Number(value) >= 0);
  }

  optionalCount(name: string): number | undefined {
    return this.has(name) ? this.count(name) : undefined;
  }

  flag(name: string, otherwise = false): boolean {
    return this.has(name) ? this.read(name, "true or false", (value) => typeof value === "boolean") : otherwise;
  }

  oneOf<const Value extends string>(name: string, values: readonly Value[]): Value {
    return this.read(name, `one of ${values.join(", ")}`, (value) => values.includes(value as Value));
  }

  object(name: string): Arguments {
    return new Arguments(this.fields[name], name);
  }

  list(name: string): unknown[] {
    return this.has(name) ? this.read(name, "an array", Array.isArray) : [];
  }

  objects(name: string): Arguments[] {
    return this.list(name).map((item, index) => new Arguments(item, `${name}[${index}]`));
  }

  private read<T>(name: string, expected: string, isValid: (value: unknown) => boolean): T {
    return isValid(this.fields[name]) ? (this.fields[name] as T) : refuse(`"${name}" must be ${expected}.`);
  }
}
