import type { CatalogEntry } from "./catalog-types";
import { entriesOf } from "./define";
import { groups } from "./groups";

export const catalog: readonly CatalogEntry[] = groups.flatMap(entriesOf);
