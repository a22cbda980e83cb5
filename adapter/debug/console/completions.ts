import { variablesOf } from "../../compiler";
import { KernelObject } from "../../kernel/kernel-object";
import { api } from "../../wdm/api";
import { evaluateAt, type FrameAddress, frameAt } from "../inspect/addresses";
import { fieldKeys, isIndexed, keyName } from "../inspect/format";
import { shownContexts } from "../inspect/threads";
import type { Playback } from "../playback";
import { COMMANDS } from "./console";

const MOST_COMPLETIONS = 1_000;
const LONGEST_PATH = 300;

export interface Completion {
  readonly label: string;
  readonly kind: "keyword" | "variable" | "field" | "function" | "value";
  readonly detail?: string;
}

/** What could finish `text`, and how many characters at its end each of them replaces. */
export function completions(
  playback: Playback,
  frame: FrameAddress,
  text: string,
): { replaces: number; items: Completion[] } {
  const [typed, candidates] = candidatesFor(playback, frame, text.trimStart());
  const matching = candidates.filter(({ label }) => label.toLowerCase().startsWith(typed.toLowerCase()));
  const unique = new Map(matching.toReversed().map((item) => [item.label, item]));
  return {
    replaces: typed.length,
    items: matching.filter((item) => unique.get(item.label) === item).slice(0, MOST_COMPLETIONS),
  };
}

function candidatesFor(playback: Playback, frame: FrameAddress, text: string): [typed: string, Completion[]] {
  const as = (kind: Completion["kind"], labels: readonly string[]): Completion[] =>
    labels.map((label) => ({ label, kind }));
  const commands = COMMANDS.map(({ name, summary }): Completion => ({ label: name, kind: "keyword", detail: summary }));
  if (/^![a-z]*$/i.test(text)) return [text, commands];
  const command = COMMANDS.find(({ name }) => text.startsWith(`${name} `));
  const rest = text.slice(command?.name.length ?? 0).trimStart();
  if (command?.parameters.includes("THREAD") && !rest.includes(" ")) {
    const names = shownContexts(playback.kernel).map(({ name }) => (/\s/.test(name) ? `"${name}"` : name));
    return [rest, as("value", names)];
  }
  const path = /[\p{ID_Continue}$#.?[\]]*$/u.exec(text.slice(-LONGEST_PATH))?.[0] ?? "";
  const dot = path.lastIndexOf(".");
  if (dot >= 0)
    return [path.slice(dot + 1), as("field", membersOf(playback, frame, path.slice(0, dot).replace(/\?$/, "")))];
  const [, scope] = frameAt(playback, frame);
  return [
    /[\p{ID_Continue}$]*$/u.exec(path)?.[0] ?? "",
    [
      ...(command?.name === "!queueapc" ? as("keyword", ["special", "normal", "user"]) : []),
      ...as("variable", scope ? variablesOf(scope).map(({ name }) => name) : []),
      ...(command
        ? as(
            "value",
            playback.objects.living.map(({ name }) => name),
          )
        : []),
      ...(text === path ? commands : []),
      ...Object.entries(api).map(([label, value]): Completion => ({
        label,
        kind: typeof value === "function" ? "function" : "value",
      })),
    ],
  ];
}

function membersOf(playback: Playback, frame: FrameAddress, expression: string): string[] {
  let value: unknown;
  try {
    value = evaluateAt(playback, frame, expression);
  } catch {
    return [];
  }
  if (value === null || value === undefined) return [];
  if (value instanceof KernelObject)
    return ["name", "summary", ...Object.keys(value).filter((key) => /^[A-Z]/.test(key))];
  const object: object = Object(value);
  const names = isIndexed(object) || typeof value === "string" ? ["length"] : fieldKeys(object).map(keyName);
  for (
    let owner = Object.getPrototypeOf(object);
    owner && owner !== Object.prototype;
    owner = Object.getPrototypeOf(owner)
  )
    names.push(...Object.getOwnPropertyNames(owner).filter((name) => name !== "constructor"));
  return names;
}
