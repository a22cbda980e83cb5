import { controls, type Plan } from "../controls";
import { scheduleOf } from "../ending";
import type { Playback } from "../playback";
import { refuse } from "../refusal";
import { type Command, type Invocation, threadNamed } from "./command";
import { splitWords } from "./parse";

function steering(
  name: string,
  parameters: string,
  summary: string,
  decide: (playback: Playback, invocation: Invocation) => Plan,
): Command {
  return { name, parameters, summary, run: (call) => [call.session.steer((playback) => decide(playback, call))] };
}

const only = steering("!only", "[THREAD]", "let only this thread run, as you step it", (playback, call) =>
  controls.runOnly(playback, threadNamed(call, call.rest)),
);

export const ACTING: readonly Command[] = [
  {
    name: "!run",
    parameters: "[THREAD]",
    summary: "run only this thread, until it waits or ends",
    run: (call) => {
      const lines = only.run(call);
      call.session.continue();
      return lines;
    },
  },
  only,
  steering("!freeze", "[THREAD]", "hold a thread back", (playback, call) =>
    controls.freeze(playback, threadNamed(call, call.rest)),
  ),
  steering("!thaw", "[THREAD]", "let a thread run again, or all of them", (playback, call) =>
    controls.thaw(playback, call.rest ? threadNamed(call, call.rest) : undefined),
  ),
  steering("!fire", "", "move the clock to the next timer or timeout", controls.fireTimer),
  steering("!interrupt", "VECTOR", "raise an interrupt", (playback, { rest }) =>
    /^(\d+|0x[\da-f]+)$/i.test(rest)
      ? controls.raiseInterrupt(playback, Number(rest))
      : refuse("Give the vector as a number: !interrupt 5"),
  ),
  steering("!queueapc", "THREAD special|normal|user [FUNCTION]", "queue an APC", (playback, call) => {
    const [thread, kind, routine, extra] = splitWords(call.rest);
    if (extra !== undefined || (kind !== "special" && kind !== "normal" && kind !== "user"))
      refuse('Write it as !queueapc worker normal onApc. A name with spaces goes in "quotes".');
    return controls.queueApc(playback, threadNamed(call, thread), kind, routine);
  }),
  steering("!alert", "[THREAD]", "alert a thread", (playback, call) =>
    controls.alertThread(playback, threadNamed(call, call.rest)),
  ),
  {
    name: "!cause",
    parameters: "",
    summary: "go back to the line that set the finding up",
    run: ({ session }) => [session.goToCause(0)],
  },
  {
    name: "!schedule",
    parameters: "",
    summary: "the schedule of this run, for ntsim run --schedule",
    run: async ({ session }) => {
      const { schedule, warning } = await scheduleOf(session.history);
      return warning ? [schedule, warning] : [schedule];
    },
  },
];
