import { symlinkSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ntsim, results, write } from "./ntsim";

const CLEAN = `import "ntsim/wdm";
// Größe – “quoted”
scenario("café", () => {
  const größe = new KEVENT();
  KeInitializeEvent(größe, NotificationEvent, FALSE);
  DbgPrint(\`one
two\`);
  KeRaiseIrql(DISPATCH_LEVEL, ref(0)); KeWaitForSingleObject(größe, Executive, KernelMode, FALSE, NULL);
});
`;

const utf16 = (text) => Buffer.from(text, "utf16le");
const crlf = CLEAN.replaceAll("\n", "\r\n");

const VARIANTS = {
  clean: CLEAN,
  bom: `\ufeff${CLEAN}`,
  crlf,
  cr: CLEAN.replaceAll("\n", "\r"),
  "no last newline": CLEAN.trimEnd(),
  tabs: CLEAN.replaceAll("  ", "\t\t"),
  "utf-16le": utf16(`\ufeff${crlf}`),
  "utf-16be": utf16(`\ufeff${crlf}`).swap16(),
  "utf-16 unmarked": utf16(CLEAN),
  "windows-1252": Buffer.from(crlf.replace("–", "\x96").replace("“", "\x93").replace("”", "\x94"), "latin1"),
  "Zoë's [new] (driver) #1 100%": CLEAN,
};

test.each(["run", "explore", "check"])("%s reads a file however it was saved", (command) => {
  const files = Object.entries(VARIANTS).map(([name, contents]) => [`${name}/a.scenario.ts`, contents]);
  const folder = path.dirname(path.dirname(write(Object.fromEntries(files))));
  const { status, scenarios, diagnostics } = results(command, folder);
  const comparable = (scenarios ?? diagnostics).map((result) =>
    JSON.stringify(result, (key, value) => (["file", "seconds", "report"].includes(key) ? undefined : value)),
  );
  expect(status).toBe(1);
  expect(comparable).toEqual(files.map(() => comparable[0]));
  expect(scenarios?.[0].finding ?? diagnostics[0]).toMatchObject({ rule: "wait-at-raised-irql", line: 8, column: 40 });
  if (scenarios) expect(scenarios[0]).toMatchObject({ name: "café", output: ["one", "two"] });
});

test("every spelling of an import is one module, and a linked folder counts once", () => {
  const file = write({
    "src/a.scenario.ts": `import "ntsim/wdm";
      import { 计数 as a } from "./lib/index.js";
      import { 计数 as b } from "./lib/index.ts";
      import { 计数 as c } from "./lib";
      import { 计数 as d } from "../link/lib/index";
      scenario("s", () => ASSERT(a === b && b === c && c === d));`,
    "src/lib/index.ts": "export const 计数 = {};",
  });
  const root = path.dirname(path.dirname(file));
  symlinkSync(path.join(root, "src"), path.join(root, "link"), "junction");
  symlinkSync(root, path.join(root, "src", "loop"), "junction");
  expect(results("run", root)).toMatchObject({ status: 0, scenarios: [{ name: "s", passed: true }] });
});

test("names stay text in every output", () => {
  const name = "<img onerror=x>&]]>\x1b[2J\x9b\u202e\n\ud800";
  const quoted = JSON.stringify(name);
  const file = write({
    "a.scenario.ts": `import "ntsim/wdm";
      scenario(${quoted}, () => {
        const event = new KEVENT(${quoted});
        KeInitializeEvent(event, NotificationEvent, FALSE);
        DbgPrint("%s \x1b[31m", ${quoted});
        join(thread(${quoted}, () => KeWaitForSingleObject(event, Executive, KernelMode, FALSE, NULL /* \x1b[0m */)));
      });
      scenario("throws", () => { throw new Error(${quoted}); });
      scenario("misuses", () => KeSetEvent(${quoted}, 0, FALSE));`,
  });
  const outputs = [
    ntsim("run", file, "--trace"),
    ntsim("explore", file),
    ntsim("run", file, "--trace", "--json"),
    ntsim("run", file, "--scenario", "\x1b[2J"),
  ];
  // eslint-disable-next-line no-control-regex -- these are what must not get through
  for (const { stdout, stderr } of outputs) expect(stdout + stderr).not.toMatch(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]/);
  expect(outputs[0].stdout).toContain("FAIL  <img onerror=x>&]]>\\u001b[2J\\u009b\\u202e\\u000a");
  expect(JSON.parse(outputs[2].stdout).scenarios[0].name).toBe(name);
});
