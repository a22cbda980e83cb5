import { Cell } from "./races/cell";
import { Channel } from "./races/strand";
import type { Region } from "./region";

/** What the kernel knows about an object, the user's own included, without the object knowing. */
export class Shadow {
  /**
   * Tells the object apart in every schedule that makes it: a hash of its maker and of how many objects that had made.
   */
  identity = 0;
  /** The memory that it lies in. Without one it is resident for good. */
  region: Region | undefined = undefined;
  /** Which context made it, at which of its statements, and when the making statement began. */
  makerId = -1;
  madeAt = 0;
  statementBegan = 0;
  /** The scheduler's step that made it. Until the next one, nobody else can have seen it. */
  madeInStep = -1;
  /** Under a debugger: counts objects as they are made, so that a replay can find this one again. */
  birth = 0;
  /** For a function: whether its fields have been accessed. Most functions have none worth comparing. */
  isUsedAsObject = false;
  /** For walks over the heap: which walk last came by, and the number that it gave the object. */
  visit = 0;
  visitNumber = 0;
  private firstKey: PropertyKey | undefined = undefined;
  private firstCell: Cell | undefined = undefined;
  private cells: Map<PropertyKey, Cell> | undefined = undefined;
  private shapeCell: Cell | undefined = undefined;
  private contentsCell: Cell | undefined = undefined;
  private syncChannel: Channel | undefined = undefined;

  constructor(readonly owner: object) {}

  /** Written by what moves every element, read by each access to one. */
  get shape(): Cell {
    return (this.shapeCell ??= new Cell());
  }

  /** Updated by a write to any one key, read by what looks at them all. */
  get contents(): Cell {
    return (this.contentsCell ??= new Cell());
  }

  get channel(): Channel {
    return (this.syncChannel ??= new Channel());
  }

  cell(key: PropertyKey): Cell {
    if (this.firstCell && this.firstKey === key) return this.firstCell;
    if (!this.firstCell) {
      this.firstKey = key;
      return (this.firstCell = new Cell());
    }
    let cell = (this.cells ??= new Map<PropertyKey, Cell>()).get(key);
    if (!cell) this.cells.set(key, (cell = new Cell()));
    return cell;
  }
}

class ReturnsItsArgument {
  constructor(target: object) {
    return target;
  }
}

/** Adds a private field to any object: invisible to the user's code, and much faster than a WeakMap. */
class Stamp extends ReturnsItsArgument {
  #shadow: Shadow;

  constructor(target: object, shadow: Shadow) {
    super(target);
    this.#shadow = shadow;
  }

  static get(target: object): Shadow | undefined {
    return #shadow in target ? target.#shadow : undefined;
  }

  static set(target: object, shadow: Shadow): void {
    if (#shadow in target) target.#shadow = shadow;
    else new Stamp(target, shadow);
  }
}

// Engines may refuse a private field on an object that is not extensible.
const shadowsOfSealed = new WeakMap<object, Shadow>();

/** The shadow that an object has in this run, if any. */
export function existingShadow(target: object, owner: object): Shadow | undefined {
  const shadow = Stamp.get(target) ?? (Object.isExtensible(target) ? undefined : shadowsOfSealed.get(target));
  return shadow?.owner === owner ? shadow : undefined;
}

/** `owner` is the kernel. Built-in objects outlive it, and get a fresh shadow from the next one. */
export function shadowOf(target: object, owner: object): Shadow {
  const stamped = Stamp.get(target);
  if (stamped?.owner === owner) return stamped;
  if (stamped || Object.isExtensible(target)) {
    const shadow = new Shadow(owner);
    Stamp.set(target, shadow);
    return shadow;
  }
  let shadow = shadowsOfSealed.get(target);
  if (shadow?.owner !== owner) shadowsOfSealed.set(target, (shadow = new Shadow(owner)));
  return shadow;
}
