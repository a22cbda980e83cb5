// Writes docs/api.md from the catalog: `npx tsx scripts/docs.ts`.
import { writeFileSync } from "node:fs";
import { API_PAGE, apiReference } from "./support/api-reference";

void apiReference().then((page) => writeFileSync(API_PAGE, page));
