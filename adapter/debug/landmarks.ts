import type { Site } from "../kernel/code";
import type { Context } from "../kernel/context";
import type { Moment } from "./requests";

interface Track {
  /** By the depth of the stack: when a line last began there. */
  readonly lines: Moment[];
  /** What the latest entry replaced. */
  displaced: Moment;
  depth: number;
  site: Site | undefined;
}

/** Whether a statement merely carries on the line of an earlier one, as the test of a `for` does after its start. */
export function continuesLine(earlier: Site | undefined, site: Site): boolean {
  return earlier?.line === site.line && earlier.file === site.file && earlier.column < site.column;
}

/** Remembers where a step back would land, for the stretch of a run that was watched statement by statement. */
export class Landmarks {
  /** Whether no statement has been skipped. */
  areComplete = true;
  private tracks: (Track | undefined)[] = [];

  clear(): void {
    this.tracks = [];
    this.areComplete = false;
  }

  noteStatement({ activity: { id, frame } }: Context, now: Moment): void {
    if (!frame) return;
    const track = (this.tracks[id] ??= { lines: [], displaced: 0, depth: 0, site: undefined });
    if (track.depth !== frame.depth || !continuesLine(track.site, frame.site)) {
      while (track.lines.length <= frame.depth) track.lines.push(0);
      track.displaced = track.lines[frame.depth];
      track.lines[frame.depth] = now;
    }
    track.depth = frame.depth;
    track.site = frame.site;
  }

  /** When the context last began a line, before `moment`, in its present function or a caller. */
  lineBefore({ activity: { id, frame, lastFrame } }: Context, moment: Moment): Moment | undefined {
    const track = this.tracks[id];
    if (!track) return undefined;
    const depth = (frame ?? lastFrame)?.depth ?? 1;
    const lines = track.lines.slice(0, depth + 1).map((began) => (began < moment ? began : track.displaced));
    return lines.reduce((latest, began) => Math.max(latest, began), 0) || undefined;
  }
}
