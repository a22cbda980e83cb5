import fc from "fast-check";
import { expect, test } from "vitest";
import { completions } from "../../adapter/debug/console/completions";
import { COMMANDS, runCommand } from "../../adapter/debug/console/console";
import { parseCommand, splitWords } from "../../adapter/debug/console/parse";
import { load } from "../../adapter/debug/launch";
import { Refusal } from "../../adapter/debug/refusal";
import { fixture } from "../protocol/client";
import { openSession } from "./support";

test("commands are told from expressions", () => {
  const parse = (text) =>
    parseCommand(
      text,
      (name) => name === "!irql",
      (name) => ["done", "irql", "dt"].includes(name),
    );
  expect(parse("  !IRQL   my thread ")).toEqual({ name: "!irql", rest: "my thread" });
  expect(parse("dt queue[0]")).toEqual({ name: "dt", rest: "queue[0]" });
  for (const expression of ["!done", "!irql && done", "!queue.length", "dt + 1", "dt", "!(irql)"])
    expect(parse(expression)).toBeUndefined();
  expect(splitWords('"my thread"  normal f')).toEqual(["my thread", "normal", "f"]);
});

test("any text is an expression, or gets an answer or a refusal", async () => {
  const word = fc.oneof(
    fc.constantFrom(...COMMANDS.map(({ name }) => name)),
    fc.constantFrom(
      "main",
      "worker",
      '"main"',
      '"',
      "1",
      "0",
      "99",
      "5",
      "0x5",
      "-v",
      "normal",
      "user",
      "__proto__",
      "device.",
    ),
    fc.string({ unit: "binary", maxLength: 6 }),
  );
  const lines = fc.tuple(fc.constantFrom("", ...COMMANDS.map(({ name }) => name)), fc.array(word, { maxLength: 3 }));
  const launch = load({ program: fixture("threads"), scenario: "outside" });
  const frame = { context: 0, level: 0 };
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(lines, async ([name, words]) => {
      const { session, after, focused } = await openSession(launch);
      for (let steps = 0; steps < 8; steps++) await after(() => session.step("over", focused()));
      const text = [name, ...words].join(" ");
      expect(completions(session.stopped, frame, text).replaces).toBeLessThanOrEqual(text.length);
      try {
        if ((await runCommand(session, frame, text))?.length > 0) answered++;
      } catch (error) {
        // These three take an expression, whose own errors they pass on.
        if (!/^\s*(dt|!irp|!queueapc) /.test(text)) expect(error).toBeInstanceOf(Refusal);
      }
      session.close();
    }),
    { numRuns: 1000 },
  );
  expect(answered).toBeGreaterThan(100);
});
