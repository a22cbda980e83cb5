import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { api } from "../../adapter/wdm/api";
import { catalog } from "../../adapter/wdm/catalog";
import { publicSurface } from "./surface";

const recorded = readFileSync("test/promises/surface.txt", "utf8").split(/\r?\n/).filter(Boolean);
const current = new Set(publicSurface());

test("nothing that was promised has gone or changed", () => {
  const broken = recorded.filter((line) => !current.has(line));
  expect(broken, "Users depend on these. Restore them, or delete their lines from surface.txt by hand").toEqual([]);
});

test("all that is public is recorded", async () => {
  // Recording only ever adds lines, so it cannot make the test above pass.
  const listing = [...new Set([...recorded, ...current])].sort();
  await expect(
    `${listing.join("\n")}\n`,
    "Record additions with `npx vitest run test/promises -u`",
  ).toMatchFileSnapshot("surface.txt");
});

test("a scenario can import exactly what is declared", () => {
  const declared = catalog.filter(({ kind }) => kind !== "type" && kind !== "interface").map(({ name }) => name);
  expect(Object.keys(api).sort()).toEqual(declared.sort());
});
