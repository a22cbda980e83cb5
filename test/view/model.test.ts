import path from "node:path";
import { expect, test } from "vitest";
import { lastMentions } from "../../extension/debugging/mentions";
import { condense } from "../../extension/view/model/condense";
import { describeCycle, describeEvent } from "../../extension/view/model/describe";
import { layOut } from "../../extension/view/model/layout";
import { Run } from "../../extension/view/model/run";
import { Viewport } from "../../extension/view/model/viewport";
import { atFinding } from "./support";

const large = path.join(__dirname, "fixtures/large.scenario.ts");
const deadlock = path.join(__dirname, "../editor/fixtures/view/deadlock.scenario.ts");

test("a crowd of waiters becomes one node, and the cycle stays whole", async () => {
  const { nodes, edges, omitted } = condense((await atFinding(large, "a crowd behind a deadlock")).graph);
  expect(
    nodes
      .map(({ name }) => name)
      .sort()
      .join(),
  ).toBe("bystander 0 and 299 more,lock 0,lock 1,main,member 0,member 1");
  expect([edges.filter(({ inCycle }) => inCycle).length, omitted]).toEqual([4, 0]);
});

test("a cycle too long to draw is cut, and says so", async () => {
  const { graph } = await atFinding(large, "a long cycle");
  const { nodes, omitted } = condense(graph);
  expect(nodes.map(({ id }) => id)).toEqual(graph.cycle.slice(0, 40));
  expect(omitted).toBe(261);
  expect(describeCycle(graph)).toMatch(/held by member \d+, and so on round\.$/);
});

test.for(["TB", "LR"] as const)("laid out %s, every arrow ends at its target", async (direction) => {
  const { nodes, edges } = layOut((await atFinding(deadlock)).graph, direction, () => 100);
  expect(edges).toHaveLength(5);
  for (const { to, points } of edges) {
    const { x, y } = nodes.find(({ id }) => id === to);
    expect(Math.max(Math.abs(points.at(-1).x - x) / 50, Math.abs(points.at(-1).y - y) / 20)).toBeCloseTo(1);
  }
});

test("at every moment, the locks that the timeline shows as held are those that the kernel has", async () => {
  const { session, after, update } = await atFinding(deadlock);
  for (const [, , moment] of update.events) {
    await after(() => session.travel(moment));
    const run = new Run();
    run.add(update, session.stopped.now);
    const shown = run.lanes.flatMap(({ name, rows }) =>
      rows
        .flat()
        .filter(({ kind, from, to }) => kind === "lock" && from < run.present && (to ?? Infinity) >= run.present)
        .map(({ from }) => `${name} ${run.textOf(from)}`),
    );
    const { contexts } = session.stopped.kernel.scheduler;
    expect(shown).toEqual(contexts.flatMap(({ name, held }) => held.map(({ lock }) => `${name} ${lock.name}`)));
  }
});

test("a wake-up names its waker, and leads to the thread that woke", async () => {
  const { update, graph } = await atFinding(deadlock);
  const run = new Run();
  run.add(update, 0);
  const [{ event }] = run.built.arrows;
  expect(describeEvent(run, event)).toBe(
    "reader is woken by DPC poll · deadlock.scenario.ts:11 · 15.625 ms · yet to happen",
  );
  expect(run.threadOf(event)).toBe(graph.nodes.find(({ name }) => name === "reader").threadId);
});

test("zooming keeps the place under the pointer, and panning cannot lose the run", () => {
  const viewport = new Viewport();
  viewport.resize(800, 100_000);
  const place = viewport.placeAt(300);
  viewport.zoom(50, 300);
  expect(viewport.placeAt(300)).toBeCloseTo(place);
  viewport.pan(1e9);
  expect(viewport.xOf(100_000)).toBeCloseTo(786);
  viewport.zoom(1e-9, 0);
  viewport.resize(800, 200_000);
  expect([viewport.start < 0, viewport.end > 200_000]).toEqual([true, true]);
});

test("a name in a comment, in a string or after a dot is no mention of a variable", () => {
  const mentions = lastMentions('count = größe;\r\n/* count\n */ a.count("count"); // count\nf(...rest);');
  expect(Object.fromEntries(mentions)).toEqual({ count: 0, größe: 0, a: 2, f: 3, rest: 3 });
});
