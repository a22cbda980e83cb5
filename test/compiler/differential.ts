import { transformSync } from "esbuild";
import { expect } from "vitest";
import { MockHost, MODES, run } from "./host";

function onNode(source: string) {
  const output = [];
  const { code } = transformSync(source, { loader: "ts", target: "node20" });
  new Function("out", "wait", `"use strict";${code}`)(
    (...values) => void output.push(...values),
    (value) => value,
  );
  return output;
}

/** The program prints what it prints on Node, and takes the same steps, in every mode and however often it is suspended. */
export function expectSameAsNode(source: string) {
  const expected = onNode(source);
  expect(expected.length).toBeGreaterThan(0);
  const hosts = MODES.flatMap((mode) => [false, true].map((yields) => run(source, mode, new MockHost(yields))));
  for (const host of hosts) {
    expect(host.output).toEqual(expected);
    expect(host.steps).toEqual(hosts[0].steps);
    expect(host.top).toBeUndefined();
  }
}
