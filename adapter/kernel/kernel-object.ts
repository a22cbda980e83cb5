import { runningHost } from "./code";
import type { Host } from "./host";
import type { Kernel } from "./kernel";
import type { RelatedPlace, Violation } from "./outcome";
import type { Place } from "./place";
import { type Shadow, shadowOf } from "./shadow";

/** A row under an object in the debugger. */
export type Detail = readonly [label: string, value: unknown];

export function runningKernel(): Kernel {
  return (runningHost() as Host).kernel;
}

/** Anything of the kernel's that driver code holds. Its public fields are its state: see `Incidental`. */
export abstract class KernelObject {
  initialized = false;
  readonly #shadow: Shadow;
  readonly #serial: number;
  readonly #createdAt: Place;
  #name: string | undefined;
  #nameIsFixed: boolean;

  constructor(name?: string) {
    const kernel = runningKernel();
    if (name !== undefined && typeof name !== "string") kernel.reject("The name of a kernel object must be a string.");
    this.#name = name;
    this.#nameIsFixed = name !== undefined;
    this.#createdAt = kernel.here();
    this.#serial = kernel.register(this);
    this.#shadow = shadowOf(this, kernel);
    kernel.host.noteBirth(this.#shadow);
  }

  /** Unlike `instanceof`, this is false for the prototype of a subclass. */
  static is(value: object): value is KernelObject {
    return #shadow in value;
  }

  /** The WDK's name of the type, such as "KMUTEX". */
  abstract get typeName(): string;

  /** The state in one line, such as "owned by reader ×2". Only asked of an initialized object. */
  protected abstract describeState(): string;

  /** The routine that must be called before any other. */
  get initializer(): string | undefined {
    return undefined;
  }

  /** Whether the kernel touches it at raised IRQL, so that it may not lie in paged pool. */
  get mustBeResident(): boolean {
    return true;
  }

  /** Whether a context that asked for it now, and does not hold it, would block. */
  get isClosed(): boolean {
    return false;
  }

  get shadow(): Shadow {
    return this.#shadow;
  }

  get serial(): number {
    return this.#serial;
  }

  get createdAt(): Place {
    return this.#createdAt;
  }

  get name(): string {
    return this.#name ?? `${this.typeName}#${this.#serial}`;
  }

  get summary(): string {
    const region = this.#shadow.region;
    if (region?.endedAt) return region.summary;
    return this.initialized ? this.describeState() : "not initialized";
  }

  /** Takes the name of a variable or field, unless it was given one of its own. */
  suggestName(name: string): void {
    if (!this.#nameIsFixed) this.#name = name;
  }

  /** Whether this field is a structure inside it. In C, naming that only computes an address, and accesses nothing. */
  embeds(_field: PropertyKey): boolean {
    return false;
  }

  /** Whether the kernel changes this field at any moment, by design. An access to it is then atomic, and a switch point. */
  isVolatile(_field: PropertyKey): boolean {
    return false;
  }

  details(): Detail[] {
    return [];
  }

  /** The last thing done to it that explains why a wait for it does not end. */
  history(): RelatedPlace[] {
    return [];
  }

  /** Why the named memory may not go away under it, if that is so. The cause continues "... frees it, but". */
  stillActive(_region: string): Omit<Violation, "rule"> | undefined {
    return undefined;
  }

  toString(): string {
    return this.name;
  }

  toJSON(): string {
    return this.name;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this.typeName} ${this.name}`;
  }
}
