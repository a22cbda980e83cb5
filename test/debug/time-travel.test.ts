import fc from "fast-check";
import { expect, test } from "vitest";
import { controls } from "../../adapter/debug/controls";
import { scheduleOf } from "../../adapter/debug/ending";
import { load } from "../../adapter/debug/launch";
import { Refusal } from "../../adapter/debug/refusal";
import { runScenario } from "../../adapter/run/run";
import { parseSchedule } from "../../adapter/run/schedule";
import { fixture } from "../protocol/client";
import { openSession, snapshot } from "./support";

const launches = [
  ...["queue", "bug check", "deadlock", "race", "order", "outside", "one processor"].map((scenario) =>
    load({ program: fixture("threads"), scenario }),
  ),
  ...["loop", "constructor"].map((scenario) => load({ program: fixture("language"), scenario })),
];
const anyLaunch = fc.nat(launches.length - 1);
const STEERING = ["runOnly", "freeze", "thaw", "fireTimer"];
const moves = (controlNames) =>
  fc.array(
    fc.record({
      kind: fc.constantFrom("in", "in", "in", "in", "over", "out"),
      control: fc.option(fc.constantFrom(...controlNames), { freq: 2, nil: undefined }),
      target: fc.nat(3),
    }),
    { minLength: 1, maxLength: 40, size: "max" },
  );

/** Steers if that is allowed, and gives the context that may be stepped. */
function steer({ session, focused }, { control, target }) {
  const { kernel, steering } = session.playback;
  const live = [...kernel.scheduler.live];
  const subject = control === "raiseInterrupt" ? 5 : live[target % live.length];
  try {
    if (control) session.steer((playback) => controls[control](playback, subject, "normal"));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  return [focused(), ...live].find((context) => steering.allows(context));
}

test("n steps forward and k back show what n - k forward showed, whatever the user did on the way", async () => {
  const anyMoves = moves([...STEERING, "queueApc", "alertThread", "raiseInterrupt"]);
  await fc.assert(
    fc.asyncProperty(anyLaunch, anyMoves, async (index, planned) => {
      const debug = await openSession(launches[index]);
      const { session, after } = debug;
      const seen = [];
      for (const move of planned) {
        const context = session.playback.point === "end" ? undefined : steer(debug, move);
        if (!context) break;
        seen.push(snapshot(session));
        if ("code" in (await after(() => session.step(move.kind, context)))) return;
      }
      const furthest = snapshot(session);
      const printed = [...debug.output];
      for (const earlier of seen.toReversed()) {
        await after(() => session.stepBack(debug.focused()));
        expect(snapshot(session)).toEqual(earlier);
      }
      await after(() => session.travel(furthest.now, furthest.focus));
      expect(snapshot(session)).toEqual(furthest);
      expect(debug.output).toEqual(printed);
    }),
    { numRuns: 150 },
  );
});

test("the schedule of a steered run replays to the same end", async () => {
  await fc.assert(
    fc.asyncProperty(anyLaunch, moves(STEERING), async (index, planned) => {
      const debug = await openSession(launches[index]);
      const { session, after } = debug;
      const goesOn = () => session.playback.point !== "end";
      for (const move of planned) {
        const context = goesOn() && steer(debug, move);
        if (context) await after(() => session.step(move.kind, context));
      }
      while (goesOn()) {
        if (session.playback.steering.isStuck) session.steer((playback) => controls.thaw(playback, undefined));
        await after(() => session.continue());
      }
      const { schedule } = await scheduleOf(session.history);
      const ending = ({ outcome, output, clock }) => [outcome.message, outcome.finding?.cause, output.lines, clock.now];
      expect(ending(runScenario(launches[index].scenario, parseSchedule(schedule)).kernel)).toEqual(
        ending(session.playback.kernel),
      );
    }),
    { numRuns: 200 },
  );
});

test.each(["kernel", "mutexes-and-waits"])(
  "stepping through the scenarios of %s takes the steps of a plain run",
  async (name) => {
    const program = `test/scenarios/acceptance/${name}.scenario.ts`;
    const launch = load({ program, limits: { steps: 60_000 } });
    for (const scenario of launch.scenario.file.scenarios) {
      const { session, after, focused } = await openSession({ ...launch, scenario });
      for (let steps = 0; session.playback.point !== "end"; steps++) {
        if (steps < 60) snapshot(session);
        await after(() => (steps < 60 ? session.step("in", focused()) : session.continue()));
      }
      if (session.state === "stopped") snapshot(session);
      const [debugged, plain] = [session.playback.kernel, runScenario(scenario).kernel];
      expect(debugged.scheduler.taken, scenario.name).toEqual(plain.scheduler.taken);
      expect(debugged.outcome.finding?.cause, scenario.name).toBe(plain.outcome.finding?.cause);
    }
  },
);
