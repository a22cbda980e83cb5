// No correct scenario in the project may get a diagnostic.
import type * as t from "@babel/types";
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { analyze } from "../../adapter/check/analyze";
import { Source } from "../../adapter/check/source";
import { descendantsOf, spanOf } from "../../adapter/check/syntax";
import { readSource } from "../../adapter/compiler/files";

const root = path.join(__dirname, "..", "..");
const files = ["examples", "test/scenarios"]
  .filter((folder) => existsSync(path.join(root, folder)))
  .flatMap((folder) =>
    readdirSync(path.join(root, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /(?<!\.test|\.d)\.[jt]s$/.test(name))
      .map((name) => path.join(folder, name)),
  );

/** A scenario with `expect` is wrong on purpose. Without those, and what only they use, the rest must be clean. */
function withoutWrongScenarios(file: string, text: string) {
  const source = new Source(file, text);
  const isWrong = (node: t.Node) =>
    node.type === "CallExpression" &&
    source.globalName(node.callee) === "scenario" &&
    node.arguments.length > 2 &&
    /\bexpect\b/.test(source.textOf(node.arguments[1]));
  const removed = [...descendantsOf(source.program)].filter(isWrong).map(spanOf);
  const users = (declaration: t.Node) =>
    [...source.names.references]
      .filter(
        ([identifier, binding]) =>
          binding &&
          isWithin(binding.declaration, [spanOf(declaration)]) &&
          !isWithin(identifier, [spanOf(declaration)]),
      )
      .map(([identifier]) => identifier);
  const servesThem = (node: t.Node) =>
    /^(?:Function|Variable|Class)Declaration$/.test(node.type) &&
    !isWithin(node, removed) &&
    users(node).every((user) => isWithin(user, removed));
  for (let helper; removed.length > 0 && (helper = source.program.body.find(servesThem));) removed.push(spanOf(helper));
  return removed.reduce(
    (rest, { start, end }) =>
      rest.slice(0, start) +
      `0${rest.slice(start + 1, end - 1).replace(/[^\n]/g, " ")}${rest[end - 1] === ")" ? " " : ";"}` +
      rest.slice(end),
    text,
  );
}

function isWithin(node: t.Node, spans: { start: number; end: number }[]) {
  return spans.some(({ start, end }) => start <= spanOf(node).start && spanOf(node).end <= end);
}

test("there are scenarios to check", () => {
  expect(files.length).toBeGreaterThan(4);
});

test.each(files)("%s", (file) => {
  const text = withoutWrongScenarios(file, readSource(path.join(root, file), {}));
  const found = analyze(new Source(file, text)).problems.map(
    ({ start, message }) => `${file}:${text.slice(0, start).split("\n").length}: ${message}`,
  );
  expect(found).toEqual([]);
});
