import { describe, expect, test } from "vitest";
import { silencing } from "../../adapter/check/silence";
import { applyEdits, check, expand } from "./support";

const multiple = (rest: string) =>
  `function f() { KeWaitForMultipleObjects(4, flag, WaitAll, Executive, KernelMode, FALSE, ${rest}); }`;

describe("a quick fix makes its edit and ends the problem", () => {
  test.each([
    ["function f() { WAIT(event, 5 * 1000); }", "WAIT(event, -(5 * 1000))"],
    ["function f() { WAIT(event, -WDF_REL_TIMEOUT_IN_MS(5)); }", "WAIT(event, WDF_REL_TIMEOUT_IN_MS(5))"],
    [multiple("NULL, NULL"), "NULL, KWAIT_BLOCK.array(4))"],
    [multiple("NULL"), "NULL, KWAIT_BLOCK.array(4))"],
    ["function f() { KeWaitForSingleObject(mutex, Executive, UserMode, FALSE, NULL); }", "WAIT(mutex)"],
    ['scenario("s", () => { KeSetEvent(event, 0, TRUE); });', "KeSetEvent(event, 0, FALSE)"],
    ["function f() { ACQUIRE; if (flag) return; RELEASE; }", "if (flag) { RELEASE; return; }"],
    [
      "function f() {\r\n\tACQUIRE;\r\n\tif (flag) {\r\n\t\treturn;\r\n\t}\r\n\tRELEASE;\r\n}",
      "{\r\n\t\tRELEASE;\r\n\t\treturn;",
    ],
    ["function f() {\n  const m: KMUTEX = new KMUTEX()\n  WAIT(m);\n}", "new KMUTEX();\n  KeInitializeMutex(m, 0);\n"],
    ['const t = new KTIMER();\nscenario("s", () => {\n  WAIT(t);\n});', "{\n  KeInitializeTimer(t);\n  WAIT(t)"],
    [
      'import { KTIMER, KeCancelTimer } from "ntsim"; function f() { const t = new KTIMER(); KeCancelTimer(t); }',
      "import { KeInitializeTimer, KTIMER,",
    ],
  ])("%j", (code, expected) => {
    const { text, problems } = check(code);
    expect(problems).toHaveLength(1);
    const fixed = applyEdits(text, problems[0].fix?.edits ?? []);
    expect(fixed).toContain(expand(expected));
    expect(check(fixed).problems).toEqual([]);
  });

  test("so does the silencing comment", () => {
    const { text, problems } = check("function f() {\n  WAIT(event, 5);\n}");
    const fixed = applyEdits(text, silencing(text, problems[0]).edits);
    expect(fixed).toContain("{\n  // ntsim-ignore positive-timeout\n  KeWait");
    expect(check(fixed).problems).toEqual([]);
  });
});

test.each([
  "function f() { const e = new KEVENT(); WAIT(e); }",
  "function f() { ACQUIRE; if (flag) return foreign(other.count); RELEASE; return 0; } scenario('s', () => void f());",
  "function f() { ACQUIRE; if (flag) return; const irql = old.value; KeReleaseSpinLock(lock, irql); }",
])("there is no fix where there is a choice to make: %s", (code) => {
  expect(check(code).problems.map(({ fix }) => fix)).toEqual([undefined]);
});

describe("inlay hints", () => {
  const hintsOf = (code: string) => {
    const { text, hints } = check(code);
    return applyEdits(
      text,
      hints.map(({ offset, label }) => ({ start: offset, end: offset, text: `«${label}»` })),
    );
  };

  test.each([
    ["WDF_REL_TIMEOUT_IN_MS(500)", "500 ms from now"],
    ["-15_000_000n", "1.5 s from now"],
    ["-5", "500 ns from now"],
    ["-36e9", "1 h from now"],
    ["-10_000_001", "about 1 s from now"],
    ["0", "poll"],
    ["5_000_000", "absolute: year 1601"],
    ["133_801_632_000_000_000n", "absolute: 2025-01-01 00:00:00 UTC"],
  ])("a timeout of %s", (timeout, label) => {
    expect(hintsOf(`function f() { WAIT(event, ${timeout}); }`)).toContain(`${timeout}«${label}»`);
  });

  test("a timeout that is passed to a helper shows at the call alone", () => {
    const text = hintsOf(
      "function wait(time) { WAIT(event, time); } function f() { wait(-10); wait(-20); wait(NULL); }",
    );
    expect(text.match(/\S+«.*?»/g)).toEqual(["wait(-10«1 µs from now»", "wait(-20«2 µs from now»"]);
  });

  test("the IRQL shows where every path has it raised", () => {
    const text = hintsOf(
      "function log() { a(); } function f() { ExAcquireFastMutex(fast); ACQUIRE; log(); RELEASE; ExReleaseFastMutex(fast); if (flag) { ACQUIRE; } b(); }",
    );
    expect(text).toContain(
      expand(
        "{ a(); } function f() { ExAcquireFastMutex(fast);«APC_LEVEL» ACQUIRE;«DISPATCH_LEVEL» log();«DISPATCH_LEVEL» RELEASE;«APC_LEVEL» ExReleaseFastMutex(fast); if (flag) { ACQUIRE;«DISPATCH_LEVEL» } b(); }",
      ),
    );
  });

  test("and in a DPC routine", () => {
    expect(hintsOf("function run() { a(); } function f() { KeInitializeDpc(dpc, run, NULL); }")).toContain(
      "a();«DISPATCH_LEVEL»",
    );
  });
});
