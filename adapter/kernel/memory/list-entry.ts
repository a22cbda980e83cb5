import type { Detail } from "../kernel-object";
import type { Place } from "../place";
import { Embedded } from "./records";

const MOST_ENTRIES_COUNTED = 1000;

/** The head of a doubly linked list, or a link in one. Flink and Blink are the driver's own memory. */
export class ListEntry extends Embedded {
  Flink: ListEntry | null = null;
  Blink: ListEntry | null = null;
  /** A removal from this head found the list empty, and so returned the head itself. */
  returnedAsEmpty = false;
  #lastChange: { readonly verb: "inserted" | "removed" | "initialized"; readonly place: Place } | undefined;

  get typeName(): string {
    return "LIST_ENTRY";
  }

  override get initializer(): string {
    return "InitializeListHead";
  }

  override get mustBeResident(): boolean {
    return false;
  }

  get lastChange(): { readonly verb: string; readonly place: Place } | undefined {
    return this.#lastChange;
  }

  noteChange(verb: "inserted" | "removed" | "initialized", place: Place): void {
    this.initialized = true;
    this.returnedAsEmpty = false;
    this.#lastChange = { verb, place };
  }

  override details(): Detail[] {
    return [
      ["Flink", this.Flink],
      ["Blink", this.Blink],
    ];
  }

  protected describeState(): string {
    if (this.#lastChange?.verb !== "initialized") return `${this.#lastChange?.verb} at ${this.#lastChange?.place}`;
    let count = 0;
    for (let entry = this.Flink; entry !== this; entry = entry.Flink) {
      if (!(entry instanceof ListEntry)) return "a broken list";
      if (++count > MOST_ENTRIES_COUNTED) return `over ${MOST_ENTRIES_COUNTED} entries`;
    }
    return count === 0 ? "empty" : `${count} ${count === 1 ? "entry" : "entries"}`;
  }
}
