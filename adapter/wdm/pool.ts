import { type BugCheck, verifierStop } from "../kernel/bug-checks";
import { NtException } from "../kernel/exceptions";
import type { Kernel } from "../kernel/kernel";
import { allocatePool, freePool } from "../kernel/memory/pool";
import type { Rule } from "../kernel/rules";
import { Status } from "../kernel/status";
import { alias, type ApiGroup, constants, routine, UP_TO_DISPATCH } from "./define";
import { anything, integer, parameter, WRONG } from "./parameters";

const RAISE_ON_FAILURE = 0x20;
const NON_PAGED = 0x40;
const NON_PAGED_EXECUTE = 0x80;
const PAGED = 0x100;
const POOL_IRQL = { ...UP_TO_DISPATCH, note: "APC_LEVEL or below for paged pool" };
const ALLOCATION = {
  typeParameters: "<T extends object>",
  returns: "T",
  irql: POOL_IRQL,
  irqlStop: (irql: number): BugCheck => verifierStop(0x2, "pool is allocated above DISPATCH_LEVEL", [irql, "the IRQL"]),
  findings: ["pool-leak", "bad-pool-call"] as Rule[],
};
const FREEING = {
  irql: POOL_IRQL,
  irqlStop: (irql: number): BugCheck => verifierStop(0x12, "pool is freed above DISPATCH_LEVEL", [irql, "the IRQL"]),
  findings: ["double-free", "use-after-free", "freed-while-active"] as Rule[],
};

const contents = parameter(
  "NumberOfBytes",
  "T",
  "the object that the memory holds, such as { count: 0 } or new Uint8Array(512)",
  (value) => (typeof value === "object" && value !== null ? value : WRONG),
);

/** Empty for the tag 0. */
const tag = parameter("Tag", "string | number", 'a tag, such as "Ctx1"', (value) =>
  typeof value === "string"
    ? value
    : typeof value === "number"
      ? value === 0
        ? ""
        : `0x${value.toString(16)}`
      : WRONG,
);

function allocate2(kernel: Kernel, flags: number, memory: object, poolTag: string): object | null {
  const kind = flags & (NON_PAGED | NON_PAGED_EXECUTE | PAGED);
  if (poolTag !== "" && [NON_PAGED, NON_PAGED_EXECUTE, PAGED].includes(kind)) {
    return allocatePool(kernel, "ExAllocatePool2", memory, kind === PAGED, poolTag);
  }
  kernel.warn(
    "ExAllocatePool2 fails, because it needs a tag other than 0, and either POOL_FLAG_NON_PAGED or POOL_FLAG_PAGED.",
  );
  if (flags & RAISE_ON_FAILURE) throw new NtException(Status.INSUFFICIENT_RESOURCES);
  return null;
}

export const pool: ApiGroup = {
  title: "Pool",
  definitions: [
    alias("POOL_FLAGS", "number", "The kind of pool for ExAllocatePool2, with options."),
    ...constants("POOL_FLAGS", {
      POOL_FLAG_USE_QUOTA: [0x1, "Charges the process. The model ignores it."],
      POOL_FLAG_UNINITIALIZED: [0x2, "Leaves the memory as it is. The model ignores it."],
      POOL_FLAG_CACHE_ALIGNED: [0x8, "Aligns the block. The model ignores it."],
      POOL_FLAG_RAISE_ON_FAILURE: [RAISE_ON_FAILURE, "Raises a status instead of returning NULL."],
      POOL_FLAG_NON_PAGED: [NON_PAGED, "Memory that may be touched at any IRQL."],
      POOL_FLAG_NON_PAGED_EXECUTE: [NON_PAGED_EXECUTE, "Nonpaged memory that can hold code."],
      POOL_FLAG_PAGED: [PAGED, "Memory that may be touched only below DISPATCH_LEVEL."],
    }),
    alias("POOL_TYPE", "number", "The kind of pool for ExAllocatePoolWithTag."),
    ...constants("POOL_TYPE", {
      NonPagedPool: [0, "Memory that may be touched at any IRQL."],
      PagedPool: [1, "Memory that may be touched only below DISPATCH_LEVEL."],
      NonPagedPoolNx: [512, "Nonpaged memory that cannot hold code."],
    }),
    routine({
      ...ALLOCATION,
      name: "ExAllocatePool2",
      doc:
        "Allocates pool. In place of a size, pass the object that the memory holds: it is returned, and the objects " +
        "made along with it belong to the block. Only bad flags or the tag 0 give NULL.",
      parameters: [integer("Flags", "POOL_FLAGS", 0), contents, tag],
      run: allocate2,
    }),
    ...["ExAllocatePoolWithTag", "ExAllocatePoolZero"].map((name) =>
      routine({
        ...ALLOCATION,
        name,
        doc: "An older form of ExAllocatePool2, which takes a pool type.",
        parameters: [integer("PoolType", "POOL_TYPE", 0), contents, tag],
        run: (kernel, type, memory, poolTag) => allocatePool(kernel, name, memory, (type & 1) === 1, poolTag),
      }),
    ),
    routine({
      ...FREEING,
      name: "ExFreePool",
      doc: "Frees what an allocation returned, and every object in it.",
      parameters: [anything("P", "object")],
      page: "ntddk",
      run: (kernel, block) => freePool(kernel, "ExFreePool", block, undefined),
    }),
    routine({
      ...FREEING,
      name: "ExFreePoolWithTag",
      doc: "ExFreePool, with a check that the block has this tag.",
      parameters: [anything("P", "object"), tag],
      findings: [...FREEING.findings, "bad-pool-call"],
      run: (kernel, block, poolTag) => freePool(kernel, "ExFreePoolWithTag", block, poolTag || undefined),
    }),
  ],
};
