import { expect, test } from "vitest";
import { launch } from "../protocol/client";
import { results, scenarioWith } from "./ntsim";

const BODY = 'debugger;\nDbgBreakPoint();\nKdBreakPoint();\nDbgPrint("done");';

test("a break in the code does nothing in a run", () => {
  expect(results("run", scenarioWith(BODY))).toMatchObject({ status: 0, scenarios: [{ output: ["done"] }] });
});

test("a break in the code stops the debugger, once", async () => {
  const client = await launch(scenarioWith(BODY));
  const stops = [await client.go("configurationDone"), await client.go("continue"), await client.go("continue")];
  expect(stops).toMatchObject([3, 4, 5].map((line) => ({ reason: "breakpoint", line })));
});
