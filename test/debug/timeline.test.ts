import { expect, test } from "vitest";
import { load } from "../../adapter/debug/launch";
import { TimelineRecorder } from "../../adapter/debug/timeline/recorder";
import { Spans } from "../../adapter/debug/timeline/spans";
import { runScenario } from "../../adapter/run/run";
import { scratchFile } from "../protocol/client";

function record(body) {
  const program = scratchFile(`import "ntsim/wdm";\nscenario("s", () => {${body}});`);
  const recorder = new TimelineRecorder();
  runScenario(load({ program }).scenario, [], recorder);
  const update = recorder.timeline.since(undefined, (site) => site, Infinity);
  const built = new Spans();
  built.add(update.events);
  return { ...update, spans: built.spans };
}

test("a long run keeps its end, and the spans that began long before", () => {
  const { events, dropped, spans, texts } = record(`
    const lock = new KMUTEX();
    const count = ref(0);
    KeInitializeMutex(lock, 0);
    KeWaitForSingleObject(lock, Executive, KernelMode, FALSE, NULL);
    for (let i = 0; i < 450_000; i++) InterlockedIncrement(count);
    KeReleaseMutex(lock, FALSE);`);
  expect(events.length).toBeLessThan(400_000);
  expect(events.length + dropped).toBeGreaterThan(450_000);
  const held = spans.find(({ kind }) => kind === "lock");
  expect([texts[events[held.from][5]], events[held.to][0]]).toEqual(["lock", "release"]);
});

test("the runs of a DPC share a lane, each at DISPATCH_LEVEL", () => {
  const { lanes, spans } = record(`
    const dpc = new KDPC();
    KeInitializeDpc(dpc, () => {}, NULL);
    for (let i = 0; i < 3; i++) KeInsertQueueDpc(dpc, NULL, NULL);`);
  expect(lanes).toEqual([
    { name: "main", kind: "thread" },
    { name: "DPC dpc", kind: "dpc" },
  ]);
  expect(spans.filter(({ lane, kind }) => lane === 1 && kind === "irql")).toHaveLength(3);
});
