import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { RULES } from "../../adapter/kernel/rules";
import { API_PAGE, apiReference } from "../../scripts/support/api-reference";
import { CODE_BLOCK, pages, read } from "./pages";

const proseOf = (page) => read(page).replace(CODE_BLOCK, "");

function anchorsOf(page) {
  const headings = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) => heading.toLowerCase());
  return headings.map((heading) => heading.replace(/[^\p{L}\d_ -]/gu, "").replaceAll(" ", "-"));
}

test("docs/api.md is what `npx tsx scripts/docs.ts` writes", async () => {
  expect(read(API_PAGE)).toBe(await apiReference());
});

test.each(pages)("the relative links of %s lead somewhere", (page) => {
  const targets = [...proseOf(page).matchAll(/\]\((?!\w+:)([^)\s]+)\)|<img[^>]* src="(?!\w+:)([^"]+)"/g)];
  const broken = [...new Set(targets.map((match) => match[1] ?? match[2]))].filter((target) => {
    const [name, anchor] = decodeURI(target).split("#");
    const file = name === "" ? page : path.join(path.dirname(page), name);
    return !existsSync(file) || (anchor !== undefined && file.endsWith(".md") && !anchorsOf(file).includes(anchor));
  });
  expect(broken).toEqual([]);
});

const sections = new Map(
  [...read("docs/findings.md").matchAll(/^### (.*)\n([^]*?)(?=^#)/gm)].map(([, rule, text]) => [rule, text]),
);

test("docs/findings.md has the rules, and no others", () => {
  expect([...sections.keys()].sort()).toEqual(Object.keys(RULES).sort());
});

test.each(Object.keys(RULES).filter((rule) => rule !== "bugcheck"))("it gives the codes that %s reports", (rule) => {
  const own = sections.get(rule);
  const text = own.includes("(#unhandled-exception)") ? sections.get("unhandled-exception") : own;
  const documented = text.match(/0x[\dA-F]+/g) ?? [];
  for (const report of read(`test/golden/reports/${rule}.txt`).split("*** ").slice(1)) {
    const code = /^BUG CHECK .*\((0x\w+)\)/.exec(report)?.[1];
    if (code) expect(documented).toContain(code);
    else expect(text).toMatch(/no code/i);
  }
});
