import type { Site } from "../kernel/code";
import type { OutputLine } from "./history";
import { evaluate } from "./inspect/evaluate";
import { formatValue, typeByName } from "./inspect/format";
import type { Playback } from "./playback";
import { messageOf } from "./refusal";
import type { Moment } from "./requests";

export interface Conditions {
  readonly condition?: string;
  readonly hitCondition?: string;
  readonly logMessage?: string;
}

export type Print = (line: OutputLine) => void;

const HIT_TESTS: Readonly<Record<string, (hits: number, number: number) => boolean>> = {
  "": (hits, number) => hits === number,
  "=": (hits, number) => hits === number,
  "==": (hits, number) => hits === number,
  "===": (hits, number) => hits === number,
  ">": (hits, number) => hits > number,
  ">=": (hits, number) => hits >= number,
  "<": (hits, number) => hits < number,
  "<=": (hits, number) => hits <= number,
  "%": (hits, number) => hits % number === 0,
};

/** What every kind of breakpoint does once it is reached: the condition, then the hit count, then the log message. */
export class Trigger {
  readonly problem: string | undefined;
  private readonly hitTest: ((hits: number) => boolean) | undefined;
  /** Moments and not a count, so that going back takes hits back. */
  private readonly hits: Moment[] = [];
  private loggedUpTo: Moment = 0;

  constructor(private readonly conditions: Conditions) {
    const text = conditions.hitCondition?.trim();
    const match = text ? /^(={0,3}|[<>]=?|%)\s*(\d+)$/.exec(text) : null;
    this.hitTest = match ? (hits) => HIT_TESTS[match[1]](hits, Number(match[2])) : undefined;
    this.problem = text && !match ? "Write the hit count as 3, >= 3, < 3 or % 3." : undefined;
  }

  /** Whether to stop. Without `print`, as in a search backwards, it logs nothing. */
  fires(playback: Playback, print: Print | undefined): boolean {
    const { condition, logMessage } = this.conditions;
    const { now, kernel } = playback;
    const site: Site | undefined = kernel.current.activity.frame?.site;
    try {
      if (condition?.trim() && !valueOf(condition, playback)) return false;
    } catch (error) {
      print?.({ kind: "problem", text: `The condition ${condition} failed: ${messageOf(error)}`, site });
      return true;
    }
    if (this.hitTest) {
      while (this.hits.length > 0 && this.hits[this.hits.length - 1] >= now) this.hits.pop();
      if (!this.hitTest(this.hits.push(now))) return false;
    }
    if (!logMessage) return true;
    if (print && now > this.loggedUpTo) {
      this.loggedUpTo = now;
      print({ kind: "debugger", text: interpolate(logMessage, playback), site });
    }
    return false;
  }

  /** What came after the moment is not going to happen. */
  forgetAfter(moment: Moment): void {
    this.loggedUpTo = Math.min(this.loggedUpTo, moment);
    this.hits.length = this.hits.findLastIndex((hit) => hit <= moment) + 1;
  }
}

function valueOf(expression: string, { kernel }: Playback): unknown {
  return evaluate(expression, kernel, kernel.current, kernel.current.activity.frame);
}

function interpolate(message: string, playback: Playback): string {
  return message.replace(/\{((?:[^{}]|\{[^{}]*\})+)\}/g, (_, expression: string) => {
    try {
      const value = valueOf(expression, playback);
      return typeof value === "string" ? value : formatValue(value, typeByName(expression));
    } catch (error) {
      return `<${messageOf(error)}>`;
    }
  });
}
