import type { Context } from "../kernel/context";
import { THREAD_EXIT } from "../kernel/thread-life";

/** A context gives way after this many steps in a row, so that what it may be spinning for gets to run. */
const LONGEST_STREAK = 50;

/** Who goes next when nothing speaks for another: mostly the one that ran last. It is fair. */
export function defaultContext(enabled: readonly Context[], last: Context, streak: number): Context {
  const givesWay = streak >= LONGEST_STREAK || last.activity.yielded !== undefined;
  if (!givesWay && enabled.includes(last)) return last;
  return enabled.find((context) => context.id > last.id) ?? enabled[0];
}

const SETTING_UP = /^(thread$|userThread$|PsCreateSystemThread$|[A-Z][a-z]Initialize)/;

/**
 * A context that is only about to start, to end, or to set something up. Taking such steps at once makes different schedules meet in the
 * same states, instead of in ones that differ by who has got round to them.
 */
export function isFormality({ activity }: Context): boolean {
  return !activity.started || activity.pending === THREAD_EXIT || SETTING_UP.test(activity.pending?.name ?? "");
}
