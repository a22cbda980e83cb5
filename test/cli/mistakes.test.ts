import path from "node:path";
import { expect, test } from "vitest";
import { ntsim, results, scenarioWith, write } from "./ntsim";

const WDM = 'import "ntsim/wdm";\n';

/** The file, and the line, column and words of its message. */
const UNLOADABLE = [
  [`${WDM}const x = ;`, "2:11: Syntax error"],
  ["#include <wdm.h>", '1:1: Syntax error: this is C. In place of #include, write import "ntsim/wdm"'],
  ["#define SIZE 4", "1:1: Syntax error: this is C. There is no preprocessor"],
  ["f(&event);", "1:3: Syntax error: this is C. Leave out the &"],
  ["*count = 1;", "1:1: Syntax error: this is C. In place of *pointer"],
  ["irp->Cancel;", "1:5: Syntax error: this is C. In place of ->"],
  ["KMUTEX lock;", "1:7: Syntax error: this is C. Declare with const"],
  ['scenario("s", () => {});', '1:1: scenario is not defined. Add import "ntsim/wdm"'],
  ['import "./nothing";', '1:8: Cannot import "./nothing": there is no such file'],
  ['import "node:fs";', '1:8: Cannot import "node:fs": driver code has no Node modules'],
  [`${WDM}KeSetEvnt();`, "2:1: KeSetEvnt is not defined. Did you mean KeSetEvent?"],
  [`${WDM}new KTHREAD();`, "2:5: KTHREAD is only a type"],
  [`${WDM}new LARGE_INTEGER();`, "2:5: LARGE_INTEGER is only a type, with no QuadPart."],
  [`${WDM}sizeof(KEVENT);`, "2:1: There is no sizeof. Pass the object itself"],
  [`${WDM}ZwCreateFile();`, "2:1: ZwCreateFile is not modelled by ntsim."],
  [`${WDM}KeInitializeMutex(new KMUTEX(), 0);`, "2:1: KeInitializeMutex is called outside a scenario."],
  [WDM, "1:1: This file has no scenario. Add one"],
  [`${WDM}scenario("a", () => {});\nscenario("a", () => {});`, '3:1: There is a scenario named "a" already'],
  [`${WDM}scenario("a", { expects: "hang" }, () => {});`, '2:1: There is no option "expects". Did you mean expect?'],
  [`${WDM}scenario("a", { expect: "hung" }, () => {});`, '2:1: The option expect names "hung", which is no rule.'],
  [`${WDM}scenario("a", { get expect() { return "hang"; } }, () => {});`, "2:1: The option expect must name a rule"],
  [`${WDM}scenario("a", async () => {});`, "2:15: async is not available in a scenario"],
  [`${WDM}throw new Error("no");`, "2:1: The file's top-level code threw Error: no"],
  [
    "\0\x01\x02\x03\x04\x05\x06\x07\x08\x0e\x0f\x10\x11\x12\x13\x14\x15",
    "1:1: This is a binary file: it has a NUL byte here.",
  ],
];

test.each(["run", "explore"])("%s says where a file cannot be loaded, and goes on to the next", (command) => {
  const files = UNLOADABLE.map(([text], index) => [`${100 + index}.scenario.ts`, text]);
  const good = write({ "good.scenario.ts": `${WDM}scenario("good", () => {});`, ...Object.fromEntries(files) });
  const { status, stderr, scenarios } = results(command, path.dirname(good));
  expect(stderr.trimEnd().split("\n")).toEqual(
    UNLOADABLE.map(([, message], index) => expect.stringContaining(`${files[index][0]}:${message}`)),
  );
  expect({ status, scenarios }).toMatchObject({ status: 2, scenarios: [{ name: "good", passed: true }] });
});

const MISUSES = [
  ["KeInitializeEvent(new KEVENT())", "Call it as KeInitializeEvent(Event, Type, State)."],
  ["KeInitializeEvent(5, 0, FALSE)", "Event must be a KEVENT, but is 5."],
  ["KEVENT()", "KEVENT is a structure, not a routine. Write new in front of it."],
  ['userThread("u", () => KeInitializeMutex(new KMUTEX(), 0))', "Call it inside syscall("],
  ['scenario("inner", () => {})', "belongs at the top level"],
  ['thread("t", function* () { ASSERT(FALSE); })', "Remove the * and each yield"],
  ["(function* () { ASSERT(FALSE); })()", "Remove the * and each yield"],
];

test.each(["run", "explore"])("%s fails a scenario that misuses the API, at its line", (command) => {
  const lines = MISUSES.map(([code], index) => `scenario("${index}", () => ${code});`);
  const { status, stderr, scenarios } = results(command, write({ "a.scenario.ts": WDM + lines.join("\n") }));
  expect(status).toBe(1);
  expect(scenarios).toMatchObject(
    MISUSES.map(([, words], index) => ({
      passed: false,
      finding: null,
      error: { line: index + 2, message: expect.stringContaining(words) },
    })),
  );
  expect(stderr.trimEnd().split("\n")).toEqual(MISUSES.map(() => expect.stringMatching(/a\.scenario\.ts:\d+:\d+: /)));
});

test.each([
  [["rnu", "FILE"], "Did you mean run?"],
  [["run", "FILE", "--jsno"], "Did you mean --json?"],
  [["run", "nothing.ts"], "nothing.ts:1:1: There is no such file or folder."],
  [["run", "FILE", "--scenario", "t"], 'There is no scenario "t". Did you mean "s"?'],
  [["run", "FILE", "--limit", "step=5"], 'There is no limit "step". The limits are steps,'],
  [["run", "FILE", "--limit", "steps=1=2"], "must be a whole number"],
  [["run", "FILE", "--limit", "fileBytes=10"], "raise the limit fileBytes"],
  [["run", "FILE", "--shard", "3/2"], "Write it as 2/4"],
  [["run", "FILE", "--junit", "no/such/folder.xml"], "cannot be written (ENOENT)"],
  [["run", "FILE", "--schedule", "v1.0k"], 'garbled at its move 1, "0k"'],
  [["run", "FILE", "--schedule", "v1.7k1-00"], "They part here, at move 1 of 1: it runs thread number 7"],
])("%j is bad usage", (args, words) => {
  const { status, stderr } = ntsim(...args.map((arg) => (arg === "FILE" ? scenarioWith("") : arg)));
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(words) });
  expect(stderr).not.toMatch(/^\s+at /m);
});
