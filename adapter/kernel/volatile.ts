import type { Resumable, Site } from "./code";
import { Use } from "./footprint";
import type { Kernel } from "./kernel";
import type { KernelObject } from "./kernel-object";
import { AccessKind } from "./races/cell";

/** Driver code is about to access a field such as Irp.Cancel. That is no race, but others may get there first. */
export function* accessVolatile(kernel: Kernel, object: KernelObject, site: Site, kind: AccessKind): Resumable {
  kernel.remember(object);
  const name = `the access to ${site.text ?? "a volatile field"}`;
  yield* kernel.scheduler.switchPoint({ name, checkedAs: "a volatile access", args: [] });
  object.shadow.region?.checkAccess(kernel, kernel.races.describe(kind, site));
  kernel.synchronize(object, kind === AccessKind.Read ? Use.Read : Use.Write);
  kernel.current.activity.strand.seal();
}
