import { catalog } from "../wdm/catalog";
import type { CatalogEntry } from "../wdm/catalog-types";

const entries = new Map(catalog.map((entry) => [entry.name, entry]));

export function entryNamed(name: string): CatalogEntry | undefined {
  return entries.get(name);
}

export function numberNamed(name: string): number {
  const entry = entries.get(name);
  if (entry?.kind !== "constant" || typeof entry.value !== "number") throw new Error(`${name} is not in the catalog.`);
  return entry.value;
}
