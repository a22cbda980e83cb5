import type { TakenMove } from "../kernel/strategy";

/**
 * Users store schedules, so this format never changes; a new one gets a new version. docs/exploring.md describes it.
 * It says what ran, not how a search came to it.
 */
const VERSION = "v1";
const TURN = /^(\d{1,9})k(\d{1,9})(?:s(\d{1,9})(?:a([1-9]\d{0,8}))?)?((?:c\d{1,9})*)-([0-9a-z]{2})$/;
const CLOCK_MOVE = /^([jt])((?:c\d{1,9})*)$/;
const CHECK_VALUES = 36 * 36;

export class ScheduleError extends Error {}

/** The part of a context's history that a schedule keeps. */
export function checkOf(history: number): number {
  return (history >>> 0) % CHECK_VALUES;
}

export function formatSchedule(moves: readonly TakenMove[]): string {
  return [VERSION, ...joinTurns(moves).map(formatMove)].join(".");
}

/** Throws a ScheduleError. */
export function parseSchedule(text: string): TakenMove[] {
  const [version, ...parts] = text.trim().split(".");
  if (version !== VERSION) {
    throw new ScheduleError(
      /^v\d{1,3}$/.test(version)
        ? `This schedule is of version ${version.slice(1)}, which this ntsim cannot read. Update ntsim.`
        : `This is not a schedule. One begins with "${VERSION}": copy all of it from a finding's report.`,
    );
  }
  return parts.map((part, index) => {
    const move = parseMove(part);
    if (move) return move;
    const shown = JSON.stringify(part.slice(0, 24));
    throw new ScheduleError(
      `The schedule is garbled at its move ${index + 1}, ${shown}. Copy all of it from the finding's report again.`,
    );
  });
}

function formatMove({ who, operations, statements, accesses, choices, history }: TakenMove): string {
  const chosen = choices.map((choice) => `c${choice}`).join("");
  if (typeof who === "string") return who[0] + chosen;
  const midway = statements === undefined ? "" : `s${statements}${accesses > 0 ? `a${accesses}` : ""}`;
  return `${who}k${operations}${midway}${chosen}-${checkOf(history).toString(36).padStart(2, "0")}`;
}

function parseMove(text: string): TakenMove | undefined {
  const choicesOf = (chosen: string): number[] => chosen.split("c").slice(1).map(Number);
  const clock = CLOCK_MOVE.exec(text);
  if (clock) {
    const who = clock[1] === "j" ? "jump" : "tick";
    return { who, operations: 0, statements: undefined, accesses: 0, choices: choicesOf(clock[2]), history: 0 };
  }
  const turn = TURN.exec(text);
  if (!turn) return undefined;
  const [, who, operations, statements, accesses = "0", chosen, check] = turn;
  return {
    who: Number(who),
    operations: Number(operations),
    statements: statements === undefined ? undefined : Number(statements),
    accesses: Number(accesses),
    choices: choicesOf(chosen),
    history: parseInt(check, 36),
  };
}

/** Turns of one context in a row are one turn, if the later passes a switch point from which its end is counted. */
function joinTurns(moves: readonly TakenMove[]): TakenMove[] {
  const joined: TakenMove[] = [];
  for (const move of moves) {
    const last = joined.at(-1);
    if (last?.who !== move.who || move.operations === 0) joined.push(move);
    else
      joined[joined.length - 1] = {
        ...move,
        operations: last.operations + move.operations,
        choices: [...last.choices, ...move.choices],
      };
  }
  return joined;
}
