import type { Site } from "../kernel/code";
import type { CallFrame } from "../kernel/place";
import { contains } from "./binding";
import type { Breakpoints } from "./breakpoints";
import type { Player } from "./player";
import type { Moment } from "./requests";
import type { Stop } from "./stop";

/** Where a context began its previous line, or else where it was started. Leaves the player anywhere. */
export async function previousLine(player: Player, id: number): Promise<Moment> {
  const { arrivedAt } = player.playback;
  const known = (): Moment | undefined =>
    player.playback.landmarks.lineBefore(player.playback.kernel.scheduler.contexts[id], arrivedAt);
  if (known() === undefined && !player.playback.landmarks.areComplete)
    await player.rerun(({ now }) => now >= arrivedAt);
  return known() ?? player.playback.startedAt[id];
}

/** The last stop before the present point, or else the scenario's first statement. Leaves the player anywhere. */
export async function previousStop(player: Player, breakpoints: Breakpoints): Promise<[Moment, Stop]> {
  const { arrivedAt } = player.playback;
  let found: [Moment, Stop] | undefined;
  let entry: Moment | undefined;
  await player.rerun((playback) => {
    const { now, point, kernel } = playback;
    if (entry === undefined && point === "statement" && !kernel.loading) entry = now;
    if (now >= arrivedAt) return true;
    const stop = breakpoints.check(playback);
    if (stop) found = [now, stop];
    return false;
  });
  return found ?? [entry ?? 0, { reason: "entry", context: 0 }];
}

/** When the run was at one of its finding's related places, which is at `site`. Leaves the player at the end. */
export async function momentOfCause(player: Player, index: number, site: Site): Promise<Moment | undefined> {
  const visits = new WeakMap<CallFrame, Moment[]>();
  await player.rerun(({ kernel, point, now }) => {
    const { frame } = kernel.current.activity;
    if (!frame || point === "end" || point === "stall" || !contains(frame.site, site)) return false;
    if (!visits.get(frame)?.push(now)) visits.set(frame, [now]);
    return false;
  });
  const { outcome } = player.playback.kernel;
  const place = outcome?.kind === "finding" ? outcome.finding.related[index].place : undefined;
  if (!place?.frame) return undefined;
  return visits.get(place.frame)?.findLast((moment) => moment <= place.stamp) ?? (place.stamp || undefined);
}
