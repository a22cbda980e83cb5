import { contextOf } from "../debug/inspect/threads";
import type { Session } from "../debug/session";
import type { Context } from "../kernel/context";
import type { Adapter } from "./adapter";
import type { Handler, Handlers } from "./connection";

export function motionRequests(adapter: Adapter): Handlers {
  const motion =
    (move: (session: Session, thread: () => Context) => void, body?: object): Handler =>
    (args) => {
      const { session } = adapter;
      adapter.expectsResume = true;
      try {
        move(session, () => contextOf(session.stopped.kernel, args.count("threadId")));
      } finally {
        adapter.expectsResume = false;
      }
      return body;
    };
  return {
    continue: motion((session) => session.continue(), { allThreadsContinued: true }),
    next: motion((session, thread) => session.step("over", thread())),
    stepIn: motion((session, thread) => session.step("in", thread())),
    stepOut: motion((session, thread) => session.step("out", thread())),
    stepBack: motion((session, thread) => session.stepBack(thread())),
    reverseContinue: motion((session) => session.reverseContinue()),
    pause: () => adapter.session.pause(),
  };
}
