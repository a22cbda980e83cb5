import { setImmediate, setTimeout } from "node:timers/promises";
import type { History } from "./history";
import { statementOf } from "./moment";
import { Playback } from "./playback";
import type { Moment } from "./requests";
import type { WatchTarget } from "./watches";

/** A replay watches this many statements before its goal, so that the next step back knows where to land. */
const RUN_UP = 500;
const FIRST_PATIENCE_MILLISECONDS = 200;

/** Thrown out of whatever was playing when the session closed. */
export const CLOSED = Symbol("closed");

type Visit = (playback: Playback) => boolean;

interface Surroundings {
  /** The same array until the data breakpoints change. */
  targets(): readonly WatchTarget[];
  isClosed(): boolean;
  /** Called between slices. Returns how many milliseconds to rest. */
  breathe(): number;
}

/** Moves through a run in either direction, in slices, so that the event loop goes on. */
export class Player {
  playback: Playback;

  constructor(
    private readonly history: History,
    private readonly surroundings: Surroundings,
  ) {
    this.playback = this.fresh();
  }

  /** Goes on from here, until `visit` returns true or the run ends. */
  forward(visit: Visit): Promise<void> {
    return this.play(visit, this.playback.now);
  }

  /** Like `forward`, from the very start. */
  rerun(visit: Visit): Promise<void> {
    this.playback = this.fresh();
    return this.play(visit, 0);
  }

  /** To the first point at or after the moment. */
  travel(moment: Moment): Promise<void> {
    const goal = Math.min(moment, this.history.frontier);
    if (goal <= this.playback.now || this.playback.watches.targets.length > 0) this.playback = this.fresh();
    // An intervention is part of the point at which it was made.
    const made = this.history.interventions.findLast((recorded) => recorded.moment === goal - 1);
    return made ? this.travel(made.moment) : this.play(() => true, goal - 1);
  }

  /** At full speed, where no point is of interest. */
  finish(): Promise<void> {
    return this.play(() => false, Infinity);
  }

  private async play(visit: Visit, start: Moment): Promise<void> {
    const { surroundings } = this;
    let seen = start;
    let patience = FIRST_PATIENCE_MILLISECONDS;
    for (;;) {
      if (this.playback.isSpent || this.playback.watches.targets !== surroundings.targets()) {
        seen = Math.max(seen, this.playback.now);
        patience *= 2;
        this.playback = this.fresh();
      }
      const after = seen;
      const pass = { watchFrom: statementOf(after) - RUN_UP, visit: (at: Playback) => at.now > after && visit(at) };
      if (this.playback.runSlice(pass, patience)) return;
      const rest = surroundings.breathe();
      await (rest > 0 ? setTimeout(rest) : setImmediate());
      if (surroundings.isClosed()) throw CLOSED;
    }
  }

  private fresh(): Playback {
    return new Playback(this.history, this.surroundings.targets());
  }
}
