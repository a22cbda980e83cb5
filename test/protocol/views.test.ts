import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Spans } from "../../adapter/debug/timeline/spans";
import { fixture, launch, runOnCommandLine, scratchFolder, stoppedAt } from "./client";

const threads = fixture("threads");

test("the wait graph marks the cycle, and the marks name the lines", async () => {
  const client = await launch(threads, { scenario: "deadlock" });
  await client.go("configurationDone");
  const { nodes, edges, cycle } = await client.ask("ntsim/waitGraph");
  const nameOf = (id) => nodes.find((node) => node.id === id).name;
  expect(cycle.map(nameOf)).toEqual(["left", "b", "right", "a"]);
  expect(
    edges.map(({ from, label, to, inCycle }) => `${nameOf(from)} ${label} ${nameOf(to)}${inCycle ? " *" : ""}`).sort(),
  ).toEqual([
    "a held by left *",
    "b held by right *",
    "left waits for b *",
    "main waits for left",
    "right waits for a *",
  ]);
  expect(nodes[0]).toMatchObject({
    threadId: 1,
    inCycle: false,
    location: { file: threads, line: client.line("both") },
  });
  const { marks } = await client.ask("ntsim/marks");
  expect(marks.filter(({ location }) => location.line === client.line("take")).map(({ text }) => text)).toEqual([
    "left is waiting on b",
    "left holds a",
    "right is waiting on a",
    "right holds b",
  ]);
});

test("the timeline comes in parts, leads to its moments, and keeps the future until the user intervenes", async () => {
  const client = await stoppedAt(threads, "queue", "push");
  const first = await client.ask("ntsim/timeline");
  await client.breakAt("joined");
  await client.go("continue");
  const second = await client.ask("ntsim/timeline", { cursor: first.cursor });
  const { events, lanes, texts, locations, cursor } = await client.ask("ntsim/timeline");
  expect([first.reset, second.reset]).toEqual([true, false]);
  expect([...first.events, ...second.events]).toEqual(events);
  expect([...first.texts, ...second.texts]).toEqual(texts);

  const built = new Spans();
  built.add(events);
  const writer = lanes.findIndex(({ name }) => name === "writer");
  expect(
    built.spans
      .filter(({ lane }) => lane === writer)
      .map(({ kind }) => kind)
      .join(" "),
  ).toBe("ready running waiting lock ready running waiting ready running");
  expect(built.arrows).toContainEqual(expect.objectContaining({ fromLane: writer - 1, toLane: writer }));

  for (const [, lane, moment, , location] of events.filter(([kind]) => kind === "call" || kind === "block")) {
    const { line, thread } = await client.go("ntsim/travel", { moment, threadId: undefined });
    expect([line, thread.split(" ")[0]]).toEqual([locations[location].line, lanes[lane].name]);
  }
  await client.go("ntsim/travel", { moment: first.now });
  expect(await client.ask("ntsim/timeline", { cursor })).toMatchObject({
    reset: false,
    events: [],
    now: first.now,
    furthest: second.now,
  });
  await client.repl("!freeze main");
  expect(await client.ask("ntsim/timeline", { cursor })).toMatchObject({ reset: true, events: first.events });
});

test("the debugger and the command line give the same Chrome trace", async () => {
  const client = await launch(threads, { scenario: "deadlock" });
  await client.go("configurationDone");
  const trace = JSON.parse((await client.ask("ntsim/chromeTrace")).json);
  const file = path.join(scratchFolder(), "trace.json");
  expect(runOnCommandLine(threads, "--scenario", "deadlock", "--chrome-trace", file).status).toBe(0);
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual(trace);
  const named = (phase) => trace.traceEvents.filter(({ ph }) => ph === phase).map(({ name }) => name);
  expect(named("X")).toContain("waiting on b");
  expect(named("b")).toEqual(["left holds a", "right holds b"]);
  expect(trace.traceEvents.filter(({ ph, dur }) => ph === "X" && !(dur > 0))).toEqual([]);
});
