import { bugCheck } from "../bug-checks";
import type { Resumable } from "../code";
import type { Kernel } from "../kernel";
import { KernelObject } from "../kernel-object";
import { failUninitialized } from "../object-checks";
import type { RelatedPlace } from "../outcome";
import { ListEntry } from "./list-entry";
import { containerOf } from "./records";

export type Link = "Flink" | "Blink";

const OPPOSITE = { Flink: "Blink", Blink: "Flink" } as const;

/** These routines are inlined in C. Their accesses are therefore announced as the caller's own, and race like them. */
function* announce(kernel: Kernel, entry: ListEntry, link: Link, kind: "read" | "write"): Resumable {
  const site = kernel.current.activity.frame?.site;
  if (site && kernel.host[kind](entry, link, { ...site, text: `${entry.name}.${link}` })) {
    yield* kernel.host.switchAtAccess();
  }
}

function* follow(kernel: Kernel, entry: ListEntry, link: Link): Resumable<ListEntry> {
  yield* announce(kernel, entry, link, "read");
  const target = entry[link];
  if (target instanceof ListEntry) return kernel.remember(target);
  failUninitialized(
    kernel,
    entry.name,
    `follows the ${link} of ${entry.name}, which is no initialized head and is in no list. It was declared at ${entry.createdAt}.`,
    "Call InitializeListHead on a head before using it, and remove only entries that were inserted.",
    entry,
  );
}

function* point(kernel: Kernel, entry: ListEntry, link: Link, target: ListEntry): Resumable {
  yield* announce(kernel, entry, link, "write");
  entry[link] = target;
}

/** The neighbour on one side, which must point back. Windows has made this check since version 8. */
function* neighbour(kernel: Kernel, entry: ListEntry, link: Link): Resumable<ListEntry> {
  const other = yield* follow(kernel, entry, link);
  if ((yield* follow(kernel, other, OPPOSITE[link])) === entry) return other;
  const related = [...new Set([entry, other])].flatMap(lastChangeOf);
  const history = related.map(({ note, place }) => `${note} at ${place}`).join(", and ");
  kernel.fail({
    rule: "list-corruption",
    bugCheck: bugCheck("KERNEL_SECURITY_CHECK_FAILURE", [3, "a LIST_ENTRY is corrupt"]),
    cause: `${kernel.here().who} finds that the ${link} of ${entry.name} leads to ${other.name}, which does not point back. ${history}.`,
    fix: "Remove an entry once, insert it only while it is in no list, and hold the list's lock for both.",
    related,
  });
}

function lastChangeOf({ name, lastChange }: ListEntry): RelatedPlace[] {
  return lastChange ? [{ note: `${name} was last ${lastChange.verb}`, place: lastChange.place }] : [];
}

export function* initializeHead(kernel: Kernel, head: ListEntry): Resumable {
  yield* point(kernel, head, "Flink", head);
  yield* point(kernel, head, "Blink", head);
  head.noteChange("initialized", kernel.here());
}

export function* isEmpty(kernel: Kernel, head: ListEntry): Resumable<boolean> {
  return (yield* follow(kernel, head, "Flink")) === head;
}

/** Inserts next to the head: on its Flink side for the front, on its Blink side for the back. Returns who was there. */
export function* insert(kernel: Kernel, head: ListEntry, side: Link, entry: ListEntry): Resumable<ListEntry> {
  const other = yield* neighbour(kernel, head, side);
  checkNotLinked(kernel, head, entry);
  yield* point(kernel, entry, side, other);
  yield* point(kernel, entry, OPPOSITE[side], head);
  yield* point(kernel, other, OPPOSITE[side], entry);
  yield* point(kernel, head, side, entry);
  entry.noteChange("inserted", kernel.here());
  head.returnedAsEmpty = false;
  return other;
}

/** Windows notices only later, when a walk of the list never ends or a removal finds the links wrong. */
function checkNotLinked(kernel: Kernel, head: ListEntry, entry: ListEntry): void {
  if (head.Flink !== entry && head.Blink !== entry) return;
  const related = lastChangeOf(entry);
  kernel.fail({
    rule: "list-corruption",
    bugCheck: bugCheck("KERNEL_SECURITY_CHECK_FAILURE", [3, "a LIST_ENTRY is corrupt"]),
    cause: `${kernel.here().who} inserts ${entry.name} into ${head.name}, where it has been since ${related[0]?.place}.`,
    fix: "Remove an entry before inserting it again. To be in two lists, a structure needs two LIST_ENTRY fields.",
    related,
  });
}

/** Leaves the entry's own links as they are, as Windows does. Returns whether the list is now empty. */
export function* removeEntry(kernel: Kernel, entry: ListEntry): Resumable<boolean> {
  const next = yield* neighbour(kernel, entry, "Flink");
  const previous = yield* neighbour(kernel, entry, "Blink");
  yield* point(kernel, previous, "Flink", next);
  yield* point(kernel, next, "Blink", previous);
  if (next !== entry) entry.noteChange("removed", kernel.here());
  return next === previous;
}

/** Returns the head itself if the list is empty. */
export function* removeEnd(kernel: Kernel, head: ListEntry, side: Link): Resumable<ListEntry> {
  const entry = yield* neighbour(kernel, head, side);
  yield* removeEntry(kernel, entry);
  head.returnedAsEmpty = entry === head;
  return entry;
}

export function containingRecord(kernel: Kernel, field: object): object {
  const record = containerOf(kernel, field);
  if (field instanceof ListEntry && (field.returnedAsEmpty || (!record && field.lastChange?.verb === "initialized"))) {
    kernel.fail({
      rule: "list-corruption",
      cause:
        `${kernel.here().who} takes ${field.name} for an entry, but it is the head of the list, initialized at ` +
        `${field.lastChange?.place}. What CONTAINING_RECORD makes of it points at other data.`,
      fix: "Check IsListEmpty under the same lock first: on an empty list, RemoveHeadList returns the head itself.",
      related: lastChangeOf(field),
    });
  }
  if (record) return record;
  kernel.reject(
    `CONTAINING_RECORD knows no structure that ${field instanceof KernelObject ? field.name : "this object"} is a field of. ` +
      "Make it as one, as in { link: new LIST_ENTRY() }. Other types of field must lie in pool or in a device extension.",
  );
}
