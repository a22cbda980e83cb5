/** A return that keeps a lock which the function's other paths release. */
import type * as t from "@babel/types";
import type { Frame, Site } from "../flow/frame";
import type { Hold, LockKind } from "../flow/path";
import type { Exit } from "../flow/statements";
import { idOf, isSame, numberIn, type Value } from "../flow/values";
import type { Fix, Problem } from "../problem";
import { contains, descendantsOf, lineOf, spanOf, type Call } from "../syntax";
import { insertBefore } from "./fixes";

const RULES: Readonly<Record<LockKind, string>> = {
  mutex: "return-holding-mutex",
  "spin lock": "irql-not-restored",
  "fast mutex": "irql-not-restored",
  resource: "apcs-left-disabled",
  region: "apcs-left-disabled",
};
const FIRST_FAILURE_STATUS = 0x80000000;

interface Candidate {
  readonly problem: Problem;
  /** The keys of the returns that carried the lock here. */
  readonly earlier: readonly string[];
  readonly looksAccidental: boolean;
}

function keysOf({ exits, site }: Hold): string[] {
  return exits.map((exit) => `${exit.start}-${exit.end} ${site.node.start}`);
}

function isFailure(value: Value): boolean {
  return (
    value.kind === "constant" &&
    (value.value === false || value.value === null || (numberIn(value) ?? 0) >= FIRST_FAILURE_STATUS)
  );
}

/** Repeats the function's own release before a return that computes nothing. */
function repeatRelease({ pass: { source } }: Frame, exit: t.Node, release: Call): Fix | undefined {
  if (exit.type !== "ReturnStatement" || (exit.argument && !/Literal$|^Identifier$/.test(exit.argument.type)))
    return undefined;
  const isInScope = (node: t.Node): boolean => {
    const binding = node.type === "Identifier" ? source.names.references.get(node) : undefined;
    if (!binding) return true;
    const isLocal = binding.declaration.type === "VariableDeclarator" && binding.owner.type !== "Program";
    return contains(binding.block, exit) && (!isLocal || spanOf(binding.declaration).end <= spanOf(exit).start);
  };
  if (!/^(?:Ke|Ex|Io)/.test(source.globalName(release.callee) ?? "") || ![...descendantsOf(release)].every(isInScope))
    return undefined;
  if (/\btrue\b/i.test(source.textOf(release))) return undefined;
  return {
    title: `Add ${source.quote(release.callee)} before the return`,
    edits: [insertBefore(source, exit, `${source.textOf(release)};`)],
  };
}

function callIn(frame: Frame, site: Site): Call {
  return site.frame === frame || !site.frame.caller ? site.node : callIn(frame, site.frame.caller);
}

function problemOf(frame: Frame, exit: t.Node, hold: Hold, release: Call): Problem {
  const { source, role } = frame.pass;
  const acquire = callIn(frame, hold.site);
  const lock = hold.lock.kind === "constant" ? String(hold.lock.value) : `the ${hold.kind}`;
  const [state, undo] = hold.kind === "region" ? ["inside", "leave"] : ["holding", "release"];
  const { start, end } = spanOf(exit);
  return {
    start: exit.type === "BlockStatement" ? end - 1 : start,
    end,
    rule: hold.kind === "mutex" && role?.endsThread && !frame.caller ? "exit-holding-mutex" : RULES[hold.kind],
    message: `This path returns still ${state} ${lock} that ${source.quote(acquire.callee)} took on line ${lineOf(acquire)}. Other paths ${undo} it on line ${lineOf(release)}: ${undo} it here too, or in a finally block.`,
    related: [
      { ...spanOf(acquire), message: "It is taken here." },
      { ...spanOf(release), message: `Other paths ${undo} it here.` },
    ],
    fix: repeatRelease(frame, exit, release),
  };
}

export class Leaks {
  private readonly candidates = new Map<string, Candidate>();
  /** Returns whose lock some caller releases, or may: they keep it on purpose. */
  private readonly excused = new Set<string>();
  /** Returns whose lock goes all the way back to the kernel. */
  private readonly confirmed = new Set<string>();

  /** Examines the exits of one call, and notes each on the locks that it carries out. */
  leave(frame: Frame, exits: readonly Exit[]): Exit[] {
    return exits.map((exit) => {
      const holds = exit.path.holds.map((hold) => {
        if (!hold.site.frame.stack.includes(frame)) return hold;
        const carried = { ...hold, exits: [...hold.exits, exit.node] };
        if (!hold.unsure && !exit.path.doubtful) this.consider(frame, exit, carried, exits);
        return carried;
      });
      return { ...exit, path: { ...exit.path, holds } };
    });
  }

  excuse(hold: Hold): void {
    for (const key of keysOf(hold)) this.excused.add(key);
  }

  confirm(hold: Hold): void {
    for (const key of keysOf(hold)) this.confirmed.add(key);
  }

  problems(): Problem[] {
    const isLeak = (key: string): boolean => {
      const candidate = this.candidates.get(key);
      return (
        candidate !== undefined && !this.excused.has(key) && (candidate.looksAccidental || this.confirmed.has(key))
      );
    };
    return [...this.candidates]
      .filter(([key, { earlier }]) => isLeak(key) && !earlier.some(isLeak))
      .map(([, { problem }]) => problem);
  }

  private consider(frame: Frame, exit: Exit, hold: Hold, exits: readonly Exit[]): void {
    const release = frame.released.get(idOf(hold.lock));
    const freeExits = exits.filter(({ path }) => !path.holds.some((other) => other.site.node === hold.site.node));
    if (!release || freeExits.length === 0 || frame.unbalanced.has(hold.kind)) return;
    // An application's mutex may be abandoned.
    const mayBeMutant = hold.kind === "mutex" && hold.lock.kind === "unknown" && frame.pass.role?.endsThread;
    if (mayBeMutant && frame.pass.source.mentionsOf(/^(?:CMutex|ObReferenceObjectByHandle)$/).length > 0) return;
    // A search with nothing after it may be one that cannot fail.
    if (exit.node.type === "BlockStatement" && /^(?:For|While|Do)/.test(exit.node.body.at(-1)?.type ?? "")) return;
    // A function that hands its lock to the caller reports success, and in a way that differs from its other paths.
    const tellsNothing =
      exit.node.type === "ReturnStatement" && freeExits.some(({ value }) => isSame(value, exit.value));
    const keys = keysOf(hold);
    this.candidates.set(keys[keys.length - 1], {
      problem: problemOf(frame, exit.node, hold, release),
      earlier: keys.slice(0, -1),
      looksAccidental: isFailure(exit.value) || tellsNothing,
    });
  }
}
