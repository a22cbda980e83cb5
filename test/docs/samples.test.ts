// A `ts` block that imports ntsim and has a scenario is a whole file. It must pass, unless a `console` block comes
// next whose commands name a scenario file: those must then print what the block shows, where "..." stands for anything.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { globalDeclarations, moduleDeclarations } from "../../adapter/wdm/declarations";
import { PROGRAM, results, write } from "../cli/ntsim";
import { CODE_BLOCK, pages, read } from "./pages";

const COMMAND = /^\$ ntsim ((?:run|explore|check) ([\w.-]+\.scenario\.ts).*)\n((?:(?!\$ ).*\n)*)/gm;

const samples = pages.flatMap((page) => {
  const text = read(page);
  const blocks = [...text.matchAll(CODE_BLOCK)];
  return blocks.flatMap(({ 1: language, 2: code, index }, position) => {
    if (language !== "ts" || !/^import .*"ntsim/m.test(code) || !/^scenario\(/m.test(code)) return [];
    const next = blocks[position + 1];
    const commands = next?.[1] === "console" ? [...next[2].matchAll(COMMAND)] : [];
    return [{ place: `${page}:${text.slice(0, index).split("\n").length}`, code, commands }];
  });
});

const examples = readdirSync("examples", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => path.resolve("examples", name));

const squeezed = (text) => text.replace(/\s+/g, " ").trim();

test("there are samples, with and without output", () => {
  expect(new Set(samples.map(({ commands }) => commands.length > 0))).toEqual(new Set([true, false]));
});

test.each(samples)("$place does what the page says", ({ code, commands }) => {
  if (commands.length === 0) {
    const { scenarios } = results("run", write({ "sample.scenario.ts": code }));
    return expect(scenarios.filter(({ passed }) => !passed)).toEqual([]);
  }
  for (const [, command, file, shown] of commands) {
    const cwd = path.dirname(write({ [file]: code }));
    const args = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
    let rest = squeezed(spawnSync(process.execPath, [PROGRAM, ...args], { cwd, encoding: "utf8" }).stdout);
    for (const piece of shown.split("...").map(squeezed)) {
      expect(rest).toContain(piece);
      rest = rest.slice(rest.indexOf(piece) + piece.length);
    }
  }
});

test("the samples and the examples pass tsc --strict", () => {
  const files = Object.fromEntries(samples.map(({ place, code }) => [`${place.replace(/\W/g, "-")}.ts`, code]));
  const folder = path.dirname(
    write({ "index.d.ts": moduleDeclarations(), "wdm.d.ts": globalDeclarations(), ...files }),
  );
  const inFolder = (name) => path.join(folder, name);
  const program = ts.createProgram([...Object.keys(files).map(inFolder), ...examples], {
    strict: true,
    skipLibCheck: true,
    types: [],
    lib: ["lib.es2022.d.ts"],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: { ntsim: [inFolder("index.d.ts")], "ntsim/wdm": [inFolder("wdm.d.ts")] },
  });
  const describe = ({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
  expect(ts.getPreEmitDiagnostics(program).map(describe)).toEqual([]);
});
