import { catalog } from "../adapter/wdm/catalog";
import type { CatalogEntry } from "../adapter/wdm/catalog-types";

const CONSTANT_SCOPES: ReadonlyMap<string, string> = new Map([
  ["IRQLs", "constant.language.irql.ntsim"],
  ["Statuses", "constant.numeric.status.ntsim"],
  ["Bug check codes", "constant.numeric.bugcheck.ntsim"],
]);

/** The grammar applies to every TypeScript file, so it leaves alone names such as `join` that other code uses too. */
function scopeOf(entry: CatalogEntry): string | undefined {
  if (entry.kind === "constant") return CONSTANT_SCOPES.get(entry.group);
  return entry.kind === "routine" && /^[A-Z]/.test(entry.name) && entry.name !== "ASSERT"
    ? "keyword.other.routine.ntsim"
    : undefined;
}

/** The TextMate grammar that colours the catalog's names in TypeScript and JavaScript. */
export function injectionGrammar(): string {
  const scopes = new Set(catalog.flatMap((entry) => scopeOf(entry) ?? []));
  const patterns = [...scopes].map((scope) => {
    const names = catalog.filter((entry) => scopeOf(entry) === scope).map(({ name }) => name);
    return { name: scope, match: `(?<![$\\w])(?<!(?<!\\.\\.)\\.)(?:${names.join("|")})(?![$\\w])` };
  });
  const injectionSelector = ["ts", "js"].map((language) => `L:source.${language} -comment -string`).join(", ");
  return JSON.stringify({ scopeName: "ntsim.injection", injectionSelector, patterns }, null, 2);
}
