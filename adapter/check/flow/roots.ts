import type { Problem } from "../problem";
import { breakPromise, keepPromise } from "../rules/wait-promises";
import { run } from "./calls";
import { Frame } from "./frame";
import { TooComplex, type Pass, type Root } from "./pass";
import { NOT_RAISED, startingPath } from "./path";
import { executeAll } from "./statements";
import { unknown } from "./values";

function followRoot(pass: Pass, { closure: { node, scope }, role }: Root): void {
  const args = node.params.map((parameter) => unknown({ origin: `${parameter.start}` }));
  const self = node.type === "ArrowFunctionExpression" ? undefined : unknown();
  const frame = new Frame(pass, node, { parent: scope, self, args });
  const irql = role?.irql ? { ...role.irql, routine: role.name } : NOT_RAISED;
  for (const { path, value } of run(frame, startingPath(irql), node)) {
    pass.lose(value);
    (role ? breakPromise : keepPromise)(frame, path);
    if (role && !path.doubtful) for (const hold of path.holds) pass.leaks.confirm(hold);
  }
}

/** The functions that nothing has queued. A callback that was followed where it is written has no other callers. */
function* unqueued(pass: Pass): Generator<Root> {
  const { names } = pass.source;
  for (const [owner, scope] of pass.scopes) {
    for (const node of names.functionsIn.get(owner) ?? []) {
      const isCovered =
        pass.rootCounts.has(node) ||
        pass.hindsight.routines.has(node) ||
        (pass.hindsight.called.has(node) && names.isCallback(node));
      if (!isCovered) yield { closure: { kind: "function", node, scope } };
    }
  }
}

function* rootsOf(pass: Pass): Generator<Root> {
  const others = unqueued(pass);
  for (let root; (root = pass.roots.shift() ?? others.next().value);) yield root;
}

/** Follows the top level and then every function, and gives up on any that has too many paths. */
export function followFile(pass: Pass): Problem[] {
  const problems: Problem[] = [];
  let isComplete = true;
  const attempt = (root: Root | undefined, follow: () => void): void => {
    pass.beginRoot(root);
    try {
      follow();
      problems.push(...pass.evidence.certainProblems());
    } catch (error) {
      if (!(error instanceof TooComplex || error instanceof RangeError)) throw error;
      isComplete = false;
    }
  };
  const { program } = pass.source;
  const top = new Frame(pass, program);
  pass.scopes.set(program, top);
  attempt(undefined, () => executeAll(top, [startingPath(NOT_RAISED)], program.body));
  for (const root of rootsOf(pass)) attempt(root, () => followRoot(pass, root));
  // These two rest on what no code in the file does.
  return isComplete ? [...problems, ...pass.leaks.problems(), ...pass.initializations.problems(pass)] : problems;
}
