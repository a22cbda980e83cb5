import { expect, test } from "vitest";
import { resultOf } from "../../../adapter/report/result";
import { runScenario } from "../../../adapter/run/run";
import { ScenarioFile } from "../../../adapter/run/scenario-file";
import { scenarioWith } from "../../cli/ntsim";

function run(body) {
  const { output, warnings, passed } = resultOf(
    runScenario(new ScenarioFile(scenarioWith(body), "run").scenarios[0]),
    0,
  );
  expect(passed).toBe(true);
  return { output, warnings: warnings.map(({ message }) => message) };
}

test.each([
  ['"%d %i %u", -1, 2, -1', "-1 2 4294967295"],
  ['"%x %X %#x %#X %o", 255, 255, 255, 255, 8', "ff FF 0xff 0XFF 10"],
  ['"%08X %d", STATUS_CANCELLED, STATUS_CANCELLED', "C0000120 -1073741536"],
  ['"[%5d] [%-5d] [%05d] [%+d] [% d] [%.3d]", 42, 42, -42, 42, 42, 7', "[   42] [42   ] [-0042] [+42] [ 42] [007]"],
  ['"[%*d] [%*d] [%.*s]", 3, 1, -3, 1, 2, "abc"', "[  1] [1  ] [ab]"],
  ['"[%.*s] [%.0d]", -1, "abc", 0', "[abc] []"],
  ['"%lld %I64u %llx %lu", -1n, -1n, 2n ** 40n, 2 ** 32 + 1', "-1 18446744073709551615 10000000000 1"],
  ['"%hd %hhu", 0x18000, 257', "-32768 1"],
  ['"%c%c %s %ws %wZ %s", 111, "k", "a", "b", "c", NULL', "ok a b c (null)"],
  ['"%p %p %d", NULL, 255, TRUE', "0000000000000000 00000000000000FF 1"],
  ['"100%% %s", "%d"', "100% %d"],
])("DbgPrint(%s)", (args, line) => {
  expect(run(`DbgPrint(${args});`)).toEqual({ output: [line], warnings: [] });
});

test("each call ends its line, and a newline splits one", () => {
  expect(run('DbgPrint("a"); KdPrint("b\\nc\\n"); DbgPrintEx(77, 0, "%d", 1);').output).toEqual(["a", "b", "c", "1"]);
});

test.each([
  ['DbgPrint("%d %d", 1);', /more conversions than arguments/],
  ['DbgPrint("%f", 1.5);', /floating-point/],
  ["KeDelayExecutionThread(KernelMode, FALSE, 5_000_000);", /positive time is absolute/],
  ["raiseInterrupt(3);", /No ISR is connected to vector 3/],
])("%s warns", (body, message) => {
  expect(run(body).warnings).toEqual([expect.stringMatching(message)]);
});

test.each([
  ["const queueLock = new KMUTEX();", "queueLock"],
  ["let late; late = new KEVENT();", "late"],
  ["const extension = { stop: new KEVENT() };", "extension.stop"],
  ["const forks = [new KMUTEX(), new KMUTEX()];", "forks[1]"],
  ["const forks = Array.from({ length: 3 }, () => new KMUTEX());", "forks[2]"],
  ["const [a, b] = [new KEVENT(), new KEVENT()];", "b"],
  ["class Device { lock = new KSPIN_LOCK(); } const device = new Device();", "device.lock"],
  ["const make = () => { const inner = new KEVENT(); return inner; }; const outer = make();", "outer"],
  ['const block = ExAllocatePool2(POOL_FLAG_NON_PAGED, { timer: new KTIMER() }, "Test");', "block.timer"],
  ["const done = onStack(new KEVENT());", "done"],
  ["const first = new KEVENT(); const alias = first;", "first"],
])("after %s an object is named %s", (declaration, name) => {
  expect(run(`${declaration} DbgPrint("%p", ${name});`).output).toEqual([name]);
});

test("a name that is given wins", () => {
  expect(run('const lock = new KMUTEX("given"); DbgPrint("%p", lock);').output).toEqual(["given"]);
});
