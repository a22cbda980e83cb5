import { isObject } from "../code";
import { bugCheck, verifierStop } from "../bug-checks";
import { Use } from "../footprint";
import { chargeDriver, type Driver } from "../io/driver";
import { APC_LEVEL, failIrql } from "../irql";
import type { Kernel } from "../kernel";
import { type Detail, KernelObject } from "../kernel-object";
import { ownedValues } from "../naming";
import type { Place } from "../place";
import type { Access } from "../races/cell";
import { Region } from "../region";
import { shadowOf } from "../shadow";

class PoolBlock extends Region {
  driver: Driver | undefined = undefined;

  constructor(
    paged: boolean,
    readonly tag: string,
  ) {
    super(paged ? "paged pool" : "nonpaged pool");
    this.suggestName(`the '${tag}' block`);
  }

  override details(): Detail[] {
    return [["Tag", this.tag], ...super.details()];
  }
}

export function allocatePool(kernel: Kernel, routine: string, contents: object, paged: boolean, tag: string): object {
  if (paged) checkPagedIrql(kernel, routine, 0x1, "paged pool is allocated above APC_LEVEL");
  if (ArrayBuffer.isView(contents) && contents.byteLength === 0) {
    kernel.fail({
      rule: "bad-pool-call",
      bugCheck: verifierStop(0, "zero bytes are requested", [kernel.current.irql, "the IRQL"]),
      cause: `${kernel.here().who} asks ${routine} for zero bytes.`,
      fix: "Check the length first, and allocate nothing if it is 0.",
    });
  }
  const block = new PoolBlock(paged, tag);
  fillRegion(kernel, routine, block, contents);
  block.driver = chargeDriver(kernel, block);
  return contents;
}

export function freePool(kernel: Kernel, routine: string, pointer: unknown, tag: string | undefined): void {
  const block = isObject(pointer) ? shadowOf(pointer, kernel).region : undefined;
  if (!(block instanceof PoolBlock) || block.root !== pointer) reportNotPool(kernel, routine, pointer, block);
  kernel.touch(block, Use.Write);
  if (block.endedAt) reportDoubleFree(kernel, block, block.endedAt);
  if (block.kind === "paged pool") checkPagedIrql(kernel, routine, 0x11, "paged pool is freed above APC_LEVEL");
  if (tag !== undefined && tag !== block.tag) {
    kernel.fail({
      rule: "bad-pool-call",
      bugCheck: bugCheck(
        "BAD_POOL_CALLER",
        [0xa, "a block is freed with the wrong tag"],
        [block.name, "the block"],
        [block.tag, "its tag"],
        [tag, "the tag that was given"],
      ),
      cause: `${kernel.here().who} frees ${block.name} with the tag '${tag}', but it was allocated with '${block.tag}' at ${block.createdAt}.`,
      fix: "Pass the tag of the allocation. If that is another component's, the block is not yours to free.",
      related: [{ note: `${block.name} was allocated`, place: block.createdAt }],
    });
  }
  block.end(kernel);
  block.driver?.refund(kernel, block);
}

/** Makes `contents` what a new allocation holds. */
export function fillRegion(kernel: Kernel, routine: string, region: Region, contents: object): void {
  const earlier = shadowOf(contents, kernel).region;
  if (earlier) {
    kernel.reject(
      `${routine} is given an object that already lies in memory from ${earlier.createdAt}. Make a new object for each allocation.`,
    );
  }
  region.root = contents;
  region.adopt(kernel, contents);
  if (shadowOf(contents, kernel).region !== region) {
    kernel.reject(
      `${routine} is given an object that only the kernel can allocate. Put a pointer to it in a new object.`,
    );
  }
}

/** Names the kernel objects in a region after their paths from its root. */
export function nameContents(kernel: Kernel, region: Region, rootName: string): void {
  const paths = new Map<object, string>(region.root ? [[region.root, rootName]] : []);
  for (const [object, path] of paths) {
    if (object instanceof KernelObject) {
      object.suggestName(path);
      continue;
    }
    for (const [key, child] of ownedValues(object)) {
      if (paths.has(child) || shadowOf(child, kernel).region !== region) continue;
      paths.set(child, Array.isArray(object) ? `${path}[${key}]` : `${path}.${key}`);
    }
  }
}

/** For an object that the kernel allocated on its own: any use from now on is a use after free. */
export function markFreed(kernel: Kernel, object: KernelObject): void {
  kernel.touch(object, Use.Write);
  object.shadow.region = new FreedObject(object, kernel.here());
}

class FreedObject extends Region {
  readonly #object: KernelObject;

  constructor(object: KernelObject, place: Place) {
    super("nonpaged pool");
    this.#object = object;
    this.endedAt = place;
    this.suggestName(object.name);
  }

  override get createdAt(): Place {
    return this.#object.createdAt;
  }

  /** The freeing touched the object, not this region, which did not exist yet. */
  override checkAccess(kernel: Kernel, access: Access, object?: KernelObject): void {
    kernel.touch(this.#object, Use.Read);
    super.checkAccess(kernel, access, object);
  }
}

export function reportDoubleFree(kernel: Kernel, block: KernelObject, freedAt: Place): never {
  kernel.fail({
    rule: "double-free",
    bugCheck: bugCheck(
      "BAD_POOL_CALLER",
      [7, "a block is freed that is already free"],
      [0, "reserved"],
      [block.name, "the block's header"],
      [block.name, "the block"],
    ),
    cause: `${kernel.here().who} frees ${block.name}, which ${freedAt.who} has already freed at ${freedAt}.`,
    fix: "Give the memory one owner that frees it, and set the pointer to NULL then. If there are several, count references.",
    related: [
      { note: `${block.name} was first freed`, place: freedAt },
      { note: `${block.name} was allocated`, place: block.createdAt },
    ],
  });
}

function reportNotPool(kernel: Kernel, routine: string, pointer: unknown, region: Region | undefined): never {
  const what = !isObject(pointer)
    ? (pointer ?? null) === null
      ? "NULL"
      : `a ${typeof pointer}`
    : region
      ? `an object that lies in ${region.name}, from ${region.createdAt}`
      : "an object that was not allocated from pool";
  kernel.fail({
    rule: "double-free",
    bugCheck: verifierStop(0x10, "an address is freed that no allocation returned", [what, "the address"]),
    cause: `${kernel.here().who} passes ${routine} ${what}. That is not what a pool allocation returned.`,
    fix: "Free exactly what ExAllocatePool2 returned, and never NULL. From a list entry, get there with CONTAINING_RECORD.",
    related: region ? [{ note: `${region.name} came into being`, place: region.createdAt }] : [],
  });
}

function checkPagedIrql(kernel: Kernel, routine: string, subcode: number, meaning: string): void {
  const { irql } = kernel.current;
  if (irql <= APC_LEVEL) return;
  failIrql(
    kernel,
    `${routine} for paged pool`,
    "Paged pool can be allocated and freed only at APC_LEVEL or below.",
    "Use nonpaged pool, or make the call while the IRQL is not raised.",
    () => verifierStop(subcode, meaning, [irql, "the IRQL"], [1, "the pool type"]),
  );
}
