import fc from "fast-check";
import { test } from "vitest";
import { expectSameAsNode } from "./differential";

/** Fills each `$e` of a form with an expression, `$s` with a statement, `$p` with a place and `$v` with a variable. */
function forms(parts, ...templates: string[]) {
  return fc.oneof(
    ...templates.map((template) =>
      fc
        .tuple(...template.split(/(\$[espv])/).map((piece) => parts[piece] ?? fc.constant(piece)))
        .map((pieces) => pieces.join("")),
    ),
  );
}

const { statement } = fc.letrec((tie) => {
  const parts = { $e: tie("expression"), $s: tie("statement"), $p: tie("place"), $v: fc.constantFrom("a", "b", "c") };
  const nested = (name, maxDepth, leaf, ...branches) =>
    fc.oneof({ maxDepth, depthIdentifier: name }, leaf, { arbitrary: forms(parts, ...branches), weight: 3 });
  return {
    place: forms(parts, "$v", "$v", "o.x", "o.y", "list[1 & $e]", "box.value"),
    expression: nested(
      "expression",
      3,
      forms(parts, "$v", "$v", "0", "1", "2", "o.x", "list.length", "null", "'s'"),
      ...["+", "-", "&", "<", "===", "&&", "||", "??", ","].map((operator) => `($e ${operator} $e)`),
      ...["=", "+=", "||=", "??="].map((operator) => `($p ${operator} $e)`),
      "($p++)",
      "(--$p)",
      "($e ? $e : $e)",
      "log($e, $e)",
      "Math.abs($e)",
      "`${$e}-${$e}`",
      "(($v = $e) => $e)()",
      "(($v) => $e)($e)",
      "[$e, $e].map(($v) => $e)[1]",
      "[...list, $e][$e & 3]",
      "({ x: $e, ...o, y: $e }).x",
      "($e ? o : null)?.add($e)",
      "([$p, $p = $e] = [$e])[0]",
      "({ x: $p, z: $p = $e } = o).y",
      "new Box($e).value",
    ),
    statement: nested(
      "statement",
      3,
      forms(parts, "log($e);", "$p = $e;", "later.push(() => $e);", "if ($e) throw $e;"),
      "{ $s $s $s }",
      "{ let $v = log(3); $s $s }",
      "{ let $v = $e; $s }",
      "if ($e) $s else $s",
      "for (let i = 0, $v = 5; i < 2; i++) { $s if ($e) continue; $s }",
      "for (let $v of [$e, 4]) { $s if ($e) break; }",
      "{ let n = 2; while (n--) { try { if ($e) continue; $s } finally { $s } } }",
      "switch ($e) { case 0: $s case $e: $s break; default: $s }",
      "try { $s $s } catch (error) { log(error?.name ?? error); $s }",
      "{ log(f($e)); function f($v) { try { $s if ($e) return $e; } finally { $s } } }",
      "for (const $v of (function* () { yield $e; $s yield $e; })()) log(a, b, c);",
    ),
  };
});

const program = (statements: string[]) => `
  let a = 1, b = 2, c = 0;
  const o = { x: 1, y: 0, add(n) { return this.y += n; } }, list = [1, 2], later = [];
  class Box { #v; constructor(v) { this.#v = v; } get value() { return this.#v; } set value(v) { this.#v = v; } }
  const box = new Box(0);
  function log(...values) { out(...values); return values[0]; }
  ${statements.map((code) => `try { ${code} } catch (error) { out(error?.name ?? error); }`).join("\n")}
  for (const f of later) try { out(f()); } catch (error) { out(error.name); }
  out(a, b, c, o.x, o.y, list, box.value);`;

test("random programs behave as on Node", { timeout: 120_000 }, () => {
  const programs = fc.array(statement, { minLength: 1, maxLength: 3 }).map(program);
  fc.assert(fc.property(programs, expectSameAsNode), { seed: 1993, numRuns: 100 });
});
