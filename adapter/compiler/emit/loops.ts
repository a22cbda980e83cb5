import type * as t from "@babel/types";
import { WHOLE } from "../../kernel/code";
import { Cursor, keysOf } from "../runtime/iteration";
import { emitPattern } from "./assignments";
import { emitExpression } from "./expressions";
import { emitDeclaration, emitScoped, emitStatement } from "./statements";
import { namePlace, newScopeObject, openScope, parentObject, storage } from "./variables";
import { sequence, type Writer } from "./writer";

export function isLoop(node: t.Node): node is t.Loop {
  return /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
}

export function emitLoop(writer: Writer, node: t.Loop, labels: string): string {
  if (node.type === "ForStatement") return `{ ${emitFor(writer, node, labels)} }`;
  if (node.type === "ForOfStatement" || node.type === "ForInStatement")
    return `{ ${emitForEach(writer, node, labels)} }`;
  const { enter, nextRound } = trackRounds(writer, node, []);
  const test = sequence([...nextRound, writer.spendFuel(node.test)], emitExpression(writer, node.test));
  const body = emitStatement(writer, node.body);
  return `{ ${enter} ${labels}${node.type === "WhileStatement" ? `while (${test}) ${body}` : `do ${body} while (${test});`} }`;
}

/** When exploring, tells the host all that a round can leave behind in the frame. The heap it can see for itself. */
function trackRounds(writer: Writer, node: t.Loop, position: string[]): { enter: string; nextRound: string[] } {
  const site = writer.site(node);
  // A generator's loop outlives the frame that entered it.
  if (!writer.exploring || writer.isGenerator) return { enter: "", nextRound: [] };
  const mark = writer.temporary();
  const assigned = [...writer.unit.analysis.loops.get(node)!.assigned];
  const locals = assigned
    .filter((binding) => binding.matters && !binding.captured)
    .map((binding) => storage(writer, binding));
  return {
    enter: `${mark} = host.enterLoop(${site});`,
    nextRound: [`host.nextRound(${[mark, ...locals, ...position].join(", ")})`],
  };
}

function emitFor(writer: Writer, node: t.ForStatement, labels: string): string {
  const { init, test, update } = node;
  const start = init ? `${writer.spendFuel(node)};\n` : "";
  const emit = (): string => {
    const first = !init
      ? ""
      : init.type === "VariableDeclaration"
        ? emitDeclaration(writer, init)
        : `${emitExpression(writer, init)};`;
    const isPerRound = [...writer.scope.bindings.values()].some(({ captured, kind }) => captured && kind === "let");
    const { enter, nextRound } = trackRounds(writer, node, isPerRound ? [writer.scopeObject()] : []);
    const head = sequence([...nextRound, writer.spendFuel(test ?? node)], test ? emitExpression(writer, test) : "true");
    const step = [...(isPerRound ? copyScope(writer, node) : []), ...(update ? [emitExpression(writer, update)] : [])];
    const position = update ? [...writer.showScope(), writer.at(writer.site(update))] : [];
    return `${first}\n${enter} ${labels}for (; ${head}; ${[...position, ...step].join(", ")}) ${emitStatement(writer, node.body)}`;
  };
  return start + emitScoped(writer, node, emit);
}

/** Closures keep the variables of the round that made them, so the next round gets copies. */
function copyScope(writer: Writer, node: t.ForStatement): string[] {
  const copy = newScopeObject(writer, parentObject(writer), (_, binding) =>
    binding.isShared ? namePlace(writer, binding.name, node.update ?? node.body).get() : storage(writer, binding),
  );
  return [`${writer.scopeObject()} = ${copy}`, ...writer.showScope()];
}

function emitForEach(writer: Writer, node: t.ForOfStatement | t.ForInStatement, labels: string): string {
  const { left, right } = node;
  const steps = [writer.spendFuel(node)];
  const collection = writer.hold(
    steps,
    writer.inScopeOf(left, () => sequence(openScope(writer), emitExpression(writer, right))),
  );
  const site = writer.site(right, writer.textOf(right));
  steps.push(writer.at(site));
  const iterable = node.type === "ForInStatement" ? writer.perform(keysOf, site, collection) : collection;
  const cursor = writer.hold(steps, `new ${writer.unit.constant(Cursor)}(${writer.operation(site)}, ${iterable})`);
  const { enter, nextRound } = trackRounds(writer, node, [`${cursor}.index`]);
  const head = [...nextRound.map((call) => `${cursor}.isIndexed && ${call}`), writer.spendFuel(left)];
  const whole = writer.unit.constant(WHOLE);
  if (node.type === "ForInStatement") head.push(writer.announce("read", collection, whole, site));
  else
    head.push(
      `${cursor}.isIndexed || ${writer.announce("write", `${cursor}.consumed`, whole, site)}`,
      writer.announce("read", `${cursor}.source`, whole, site),
    );
  const skipDeleted =
    node.type === "ForInStatement"
      ? `if (${writer.observe(`!(${cursor}.value in Object(${collection}))`)}) continue;`
      : "";
  const declares = left.type === "VariableDeclaration";
  const pattern = declares ? left.declarations[0].id : left;
  const round = emitScoped(writer, node, () => {
    const binding = emitPattern(writer, pattern, writer.observe(`${cursor}.value`), { declares, source: pattern });
    return `${binding};\n${emitStatement(writer, node.body)}`;
  });
  const loop = `${labels}while (${sequence(head, writer.observe(`${cursor}.advance()`))}) { ${skipDeleted} ${round} }`;
  return `${steps.join(";\n")};\n${enter} try { ${loop} } finally { ${cursor}.close(); }`;
}
