import { chromeTrace } from "../debug/chrome-trace";
import { controls, type Plan, steeringChoices } from "../debug/controls";
import { scheduleOf } from "../debug/ending";
import { contextOf } from "../debug/inspect/threads";
import { editorMarks, waitGraph } from "../debug/inspect/wait-graph";
import type { Playback } from "../debug/playback";
import type { CustomRequests, TimelineCursor } from "../debug/requests";
import type { Context } from "../kernel/context";
import type { Adapter } from "./adapter";
import type { Arguments } from "./arguments";

type Body<Name extends keyof CustomRequests> = CustomRequests[Name]["body"];
type CustomHandlers = { [Name in keyof CustomRequests]: (args: Arguments) => Body<Name> | Promise<Body<Name>> };

export function customRequests(adapter: Adapter): CustomHandlers {
  const thread = (args: Arguments): Context => contextOf(adapter.session.stopped.kernel, args.count("threadId"));
  const steer = (decide: (playback: Playback) => Plan): { message: string } => ({
    message: adapter.session.steer(decide),
  });
  return {
    "ntsim/runOnly": (args) => {
      const resume = args.flag("resume", true);
      const done = steer((playback) => controls.runOnly(playback, thread(args)));
      if (resume) adapter.session.continue();
      return done;
    },
    "ntsim/freeze": (args) => steer((playback) => controls.freeze(playback, thread(args))),
    "ntsim/thaw": (args) =>
      steer((playback) => controls.thaw(playback, args.has("threadId") ? thread(args) : undefined)),
    "ntsim/fireTimer": () => steer(controls.fireTimer),
    "ntsim/raiseInterrupt": (args) => steer((playback) => controls.raiseInterrupt(playback, args.count("vector"))),
    "ntsim/queueApc": (args) => {
      const kind = args.oneOf("kind", ["special", "normal", "user"]);
      return steer((playback) => controls.queueApc(playback, thread(args), kind, args.optionalText("routine")));
    },
    "ntsim/alertThread": (args) => steer((playback) => controls.alertThread(playback, thread(args))),
    "ntsim/steeringChoices": () => steeringChoices(adapter.session.stopped),
    "ntsim/schedule": () => scheduleOf(adapter.session.history),
    "ntsim/goToCause": (args) => ({ message: adapter.session.goToCause(args.optionalCount("index") ?? 0) }),
    "ntsim/travel": (args) => {
      // The thread may not have started yet at the present moment.
      adapter.session.travel(
        args.count("moment"),
        args.optionalCount("threadId") ? args.count("threadId") - 1 : undefined,
      );
      return {};
    },
    "ntsim/waitGraph": () => waitGraph(adapter.session.stopped, adapter.client.locate),
    "ntsim/marks": () => ({ marks: editorMarks(adapter.session.stopped, adapter.client.locate) }),
    "ntsim/timeline": (args) => {
      const { history, playback } = adapter.session;
      const update = history.timeline.since(
        args.has("cursor") ? cursorOf(args.object("cursor")) : undefined,
        adapter.client.locate,
      );
      return { ...update, now: playback.now, furthest: history.frontier };
    },
    "ntsim/chromeTrace": () => {
      const { history, launch } = adapter.session;
      return { json: chromeTrace([{ name: launch.scenario.name, timeline: history.timeline }]) };
    },
  };
}

function cursorOf(args: Arguments): TimelineCursor {
  const [epoch, events, lanes, locations, texts] = ["epoch", "events", "lanes", "locations", "texts"].map((name) =>
    args.count(name),
  );
  return { epoch, events, lanes, locations, texts };
}
