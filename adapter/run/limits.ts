import { DEFAULT_LIMITS, type Limits } from "../kernel/options";

/** The limits with the given ones changed. Throws an Error whose message is for the user. */
export function readLimits(changes: Readonly<Record<string, unknown>>): Limits {
  for (const [name, value] of Object.entries(changes)) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw new Error(`There is no limit "${name}". The limits are ${Object.keys(DEFAULT_LIMITS).join(", ")}.`);
    }
    if (!Number.isSafeInteger(value) || (value as number) < 1)
      throw new Error(`The limit ${name} must be a whole number of at least 1.`);
  }
  return { ...DEFAULT_LIMITS, ...changes };
}
