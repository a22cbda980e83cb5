import path from "node:path";
import { expect, test } from "vitest";
import { rowAt } from "../../adapter/debug/inspect/addresses";
import { load } from "../../adapter/debug/launch";
import { openSession } from "./support";

test("a request is listed once, as its IRP, and a field does not repeat its own name", async () => {
  const program = path.join(__dirname, "../../examples/drivers/irp-queue.scenario.ts");
  const { session, after } = await openSession(load({ program, scenario: "the IRP is not marked pending" }));
  await after(() => session.continue());
  const row = (...path) => rowAt(session.stopped, { context: session.focus, level: 0, root: "Kernel objects", path });
  const names = row()
    .fields()
    .map(({ name }) => name);
  expect(names.filter((name) => /IRP|REQUEST|Dpc/.test(name))).toEqual(["IRP_MJ_READ from editor"]);
  expect(session.stopped.objects.all.filter(({ name }) => name === "IRP_MJ_READ from editor")).toHaveLength(1);
  expect(row("the device", "DeviceExtension").value).toContain("queueLock: KMUTEX,");
  expect(row("the device", "DeviceExtension", "queueLock").value).toBe("KMUTEX, free");
});
