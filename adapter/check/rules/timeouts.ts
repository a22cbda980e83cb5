import type * as t from "@babel/types";
import type { Path } from "../flow/path";
import { constant, numberIn, unknown, type Value } from "../flow/values";
import type { Fix } from "../problem";
import type { Source } from "../source";
import { spanOf } from "../syntax";
import { addFault, blameArgument, type KernelCall } from "./blame";

const TICKS = { US: 10, MS: 10_000, SEC: 10_000_000 };
const UNITS: readonly [string, number][] = [
  ["days", 86_400 * TICKS.SEC],
  ["h", 3600 * TICKS.SEC],
  ["min", 60 * TICKS.SEC],
  ["s", TICKS.SEC],
  ["ms", TICKS.MS],
  ["µs", TICKS.US],
];
const EPOCH = Date.UTC(1601, 0, 1);
const FIRST_YEAR = 365 * 86_400 * TICKS.SEC;
const MACRO = /^WDF_REL_TIMEOUT_IN_(US|MS|SEC)$/;

function duration(ticks: number): string {
  const fits = ([name, size]: [string, number]): boolean => ticks >= size * (name === "days" ? 2 : 1);
  const [name, size] = UNITS.find(fits) ?? ["ns", 0.01];
  const amount = Number((ticks / size).toFixed(3));
  return `${Math.abs(amount * size - ticks) < 0.5 ? "" : "about "}${amount} ${name}`;
}

function describe(ticks: number, zero: string): string {
  if (ticks <= 0) return ticks === 0 ? zero : `${duration(-ticks)} from now`;
  const date = new Date(EPOCH + ticks / TICKS.MS);
  if (Number.isNaN(date.getTime())) return "absolute: never";
  return date.getUTCFullYear() < 1970
    ? `absolute: year ${date.getUTCFullYear()}`
    : `absolute: ${date.toISOString().replace(/T(.*)\..*/, " $1")} UTC`;
}

/** The value of WDF_REL_TIMEOUT_IN_MS and its kin. */
export function timeoutMacro({ name, args }: KernelCall): Value | undefined {
  const [, unit] = MACRO.exec(name) ?? [];
  if (!unit) return undefined;
  const amount = numberIn(args[0]);
  return amount === undefined ? unknown({ isNumber: true }) : constant(-amount * TICKS[unit as keyof typeof TICKS]);
}

function makeRelative(source: Source, argument: t.Node): Fix {
  const text = source.textOf(argument);
  const isAtom = /Literal$|^Identifier$|^(?:Member|Call)Expression$/.test(argument.type);
  const isNegated = argument.type === "UnaryExpression" && argument.operator === "-";
  const negated = isNegated ? text.slice(1) : isAtom ? `-${text}` : `-(${text})`;
  return { title: "Make the time relative", edits: [{ ...spanOf(argument), text: negated }] };
}

/** Labels a timeout or a due time, and reports one that was surely meant to be relative. */
export function checkTime(call: KernelCall, path: Path, index: number, zero: string): Path {
  const time = call.args[index];
  if (!time) return path;
  const { labels, source } = call.frame.pass;
  const ticks = numberIn(time);
  const { site, argument } = blameArgument(call, [time]);
  if (argument === site.node) return path;
  labels.observe(argument, ticks !== undefined && Number.isFinite(ticks) ? describe(ticks, zero) : undefined);
  if (ticks === undefined || !(ticks > 0 && ticks < FIRST_YEAR) || source.mentionsOf(/^setSystemTime$/).length > 0)
    return path;
  const message = `A positive time is absolute: this one is in the year 1601, so it has already passed. For ${duration(ticks)} from now, make it negative.`;
  return addFault(path, site, {
    ...spanOf(argument),
    rule: "positive-timeout",
    message,
    fix: makeRelative(source, argument),
  });
}
