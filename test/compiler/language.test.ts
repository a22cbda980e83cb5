import { readFileSync } from "node:fs";
import { test } from "vitest";
import { expectSameAsNode } from "./differential";

const programs = readFileSync(new URL("fixtures/programs.txt", import.meta.url), "utf8")
  .split("// # ")
  .slice(1)
  .map((section) => [section.split(/\r?\n/)[0], `// ${section}`]);

test.each(programs)("%s", (_, source) => expectSameAsNode(source));
