import { Breakpoints } from "../../adapter/debug/breakpoints";
import { rowLines } from "../../adapter/debug/console/command";
import { rowAt, SCOPES } from "../../adapter/debug/inspect/addresses";
import { labelOf, shownContexts, stackOf } from "../../adapter/debug/inspect/threads";
import { Session } from "../../adapter/debug/session";

/** A session in this process, stopped on entry. `after` waits for the stop that an action leads to. */
export async function openSession(launch) {
  const output = [];
  let arrive;
  const breakpoints = new Breakpoints();
  breakpoints.attach(launch.scenario.file, (path) => path);
  const session = new Session({ ...launch, options: { ...launch.options, stopOnEntry: true } }, breakpoints, {
    resumed() {},
    changed() {},
    output: ({ text }) => output.push(text),
    stopped: (stop) => arrive(stop),
    exited: (code) => arrive({ code }),
  });
  const after = (action) =>
    new Promise((resolve) => {
      arrive = resolve;
      action();
    });
  await after(() => session.start());
  return {
    session,
    output,
    after,
    breakpoints,
    focused: () => session.playback.kernel.scheduler.contexts[session.focus],
  };
}

/** All that the user can see at a stop. */
export function snapshot({ stopped: playback, focus }) {
  const contexts = shownContexts(playback.kernel).map((context) => ({
    label: labelOf(playback, context),
    frames: stackOf(context).map(({ name, site }, level) => [
      `${name} ${site?.line}:${site?.column}`,
      ...rowLines(
        SCOPES.slice(0, level === 0 ? undefined : 1).map((root) =>
          rowAt(playback, { context: context.id, level, root, path: [] }),
        ),
        2,
      ),
    ]),
  }));
  return { now: playback.now, focus, contexts };
}
