import type * as t from "@babel/types";
import { branch, evaluate } from "./expressions";
import type { Frame } from "./frame";
import { readField } from "./objects";
import { kernelKey, merge, type Path } from "./path";
import { execute, land, type Exit, type Flow } from "./statements";
import { unknown } from "./values";
import { assign } from "./variables";

/** The first round has the starting values. Whatever it changes is unknown from the second on. */
const FEWEST_ROUNDS = 2;
const MOST_ROUNDS = 4;

function enter(frame: Frame, paths: readonly Path[], node: t.Loop): readonly Path[] {
  if ("right" in node) {
    const results = paths.flatMap((path) => evaluate(frame, path, node.right));
    for (const { path, value } of results) readField(frame, path, value, undefined);
    return results.map(({ path }) => path);
  }
  if (node.type !== "ForStatement" || !node.init) return paths;
  return node.init.type === "VariableDeclaration"
    ? execute(frame, paths, node.init).next
    : step(frame, paths, node.init);
}

function step(frame: Frame, paths: readonly Path[], node: t.Node): Path[] {
  return paths.flatMap((path) => evaluate(frame, path, node)).map(({ path }) => path);
}

/** The paths that go round again, and those that leave. */
function test(frame: Frame, paths: readonly Path[], node: t.Loop): [readonly Path[], readonly Path[]] {
  if (!("right" in node)) return node.test ? branch(frame, paths, node.test) : [paths, []];
  const target = node.left.type === "VariableDeclaration" ? node.left.declarations[0].id : node.left;
  return [paths.flatMap((path) => assign(frame, path, target, unknown())), paths];
}

function knowledgeIn(paths: readonly Path[]): string {
  return paths
    .map((path) => kernelKey(path) + [...path.store.values()].filter(({ kind }) => kind !== "unknown").length)
    .join();
}

export function executeLoop(frame: Frame, paths: readonly Path[], node: t.Loop): Flow {
  const parent = frame.pass.source.names.parents.get(node);
  const labels = [undefined, parent?.type === "LabeledStatement" ? parent.label.name : undefined];
  const [left, jumps]: [Path[], Exit[]] = [[], []];
  const goOn = (from: readonly Path[]): readonly Path[] => {
    const [staying, leaving] = test(frame, from, node);
    left.push(...leaving);
    return staying;
  };
  let heads = merge(frame, enter(frame, paths, node));
  const decidedBefore = new Set(heads.flatMap((path) => [...path.decisions.keys()]));
  for (let round = 1; round <= MOST_ROUNDS; round++) {
    const testsLast = node.type === "DoWhileStatement";
    const flow = land(frame, execute(frame, testsLast ? heads : goOn(heads), node.body), "ContinueStatement", labels);
    jumps.push(...flow.jumps);
    const ended = testsLast ? goOn(flow.next) : flow.next;
    const updated = node.type === "ForStatement" && node.update ? step(frame, ended, node.update) : ended;
    // Another thread may change a condition between rounds.
    const again = updated.map((path) => ({
      ...path,
      decisions: new Map([...path.decisions].filter(([id]) => decidedBefore.has(id))),
    }));
    const before = knowledgeIn(heads);
    heads = merge(frame, [...heads, ...again]);
    if (again.length === 0 || (round >= FEWEST_ROUNDS && knowledgeIn(heads) === before)) break;
  }
  return land(frame, { next: left, jumps }, "BreakStatement", [undefined]);
}
