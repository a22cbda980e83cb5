import { type Site, WHOLE } from "../code";
import { locationOf, Use } from "../footprint";
import { hashText } from "../hashing";
import type { Kernel } from "../kernel";
import { type Shadow, shadowOf } from "../shadow";
import { type Access, AccessKind, type Cell } from "./cell";
import { describeRace } from "./race-report";
import { Strand } from "./strand";

const SHAPE = -0x5a9e;
const CONTENTS = -0xc047;

const USE_OF_KIND = [Use.Read, Use.Update, Use.Write, Use.Read, Use.Write];

/** Checks each access to the user's memory against earlier ones, by the happens-before order. */
export class RaceDetector {
  /** With `data-race` ignored: collects the ids of the sites that have raced. */
  racySites: Set<number> | undefined = undefined;
  private strandCount = 0;

  constructor(private readonly kernel: Kernel) {}

  newStrand(): Strand {
    return new Strand(this.strandCount++);
  }

  /** An access that the kernel makes for the running context, such as to an out-parameter or a field of an IRP. */
  accessHere(object: object, key: PropertyKey, kind: AccessKind): void {
    this.access(object, key, this.kernel.current.activity.frame?.site, kind);
  }

  access(object: object, key: PropertyKey, site: Site | undefined, kind: AccessKind): void {
    const { kernel } = this;
    // Top-level code is over before anything else starts.
    if (kernel.loading) return;
    const shadow = shadowOf(object, kernel);
    const access = this.describe(kind, site);
    shadow.region?.checkAccess(kernel, access);
    const writes = kind === AccessKind.Write || kind === AccessKind.AtomicWrite;
    if (key === WHOLE) {
      this.check(shadow, shadow.contents, CONTENTS, access, kind);
      if (writes) this.check(shadow, shadow.shape, SHAPE, access, kind);
      return;
    }
    const name = canonicalKey(key);
    this.check(shadow, shadow.cell(name), name, access, kind);
    if (!writes) return this.check(shadow, shadow.shape, SHAPE, access, AccessKind.Read);
    this.check(shadow, shadow.contents, CONTENTS, access, AccessKind.Update);
    if (typeof name === "number" && Array.isArray(object) && name >= object.length) {
      this.check(shadow, shadow.cell("length"), "length", access, AccessKind.Update);
    }
  }

  describe(kind: AccessKind, site: Site | undefined): Access {
    const { activity, held, irql } = this.kernel.current;
    const { strand, frame, apcName, name } = activity;
    const who = apcName ? `${apcName} in ${name}` : name;
    return { kind, strandId: strand.id, epoch: strand.epoch, who, frame, site, held, irql };
  }

  private check(shadow: Shadow, cell: Cell, key: PropertyKey, access: Access, kind: AccessKind): void {
    const { kernel } = this;
    if (kernel.footprint) {
      const part = typeof key === "number" ? key : hashText(String(key));
      const use = USE_OF_KIND[kind];
      if (access.kind >= AccessKind.AtomicRead) kernel.footprint.touch(locationOf(shadow.identity, part), use, false);
      else if (shadow.madeInStep !== kernel.scheduler.step) kernel.footprint.access(shadow.identity, part, use);
    }
    const rival = cell.record(access, kind, kernel.current.activity.strand);
    if (!rival) return;
    if (!kernel.ignores("data-race")) kernel.fail(describeRace(rival, access));
    if (rival.site) this.racySites?.add(rival.site.id);
    if (access.site) this.racySites?.add(access.site.id);
  }
}

/** `items[1]` and `items["1"]` are one element. */
function canonicalKey(key: PropertyKey): PropertyKey {
  if (typeof key !== "string") return typeof key === "symbol" || (key | 0) === key ? key : String(key);
  const first = key.charCodeAt(0);
  return first <= 57 && String(Number(key) | 0) === key ? Number(key) : key;
}
