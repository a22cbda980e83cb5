import { isObject, type Resumable } from "../kernel/code";
import type { Kernel } from "../kernel/kernel";
import {
  containingRecord,
  initializeHead,
  insert,
  isEmpty,
  type Link,
  removeEnd,
  removeEntry,
} from "../kernel/memory/list";
import { ListEntry } from "../kernel/memory/list-entry";
import { SpinLock } from "../kernel/spin-lock";
import { ANY_IRQL, type ApiGroup, type Definition, objectClass, routine } from "./define";
import { anything, blank, object, parameter, rest, WRONG } from "./parameters";
import { raiseAndAcquire, releaseAndLower } from "./spin-locks";

const head = blank("ListHead", "LIST_ENTRY", ListEntry);
const entry = blank("Entry", "LIST_ENTRY", ListEntry);
const lock = object("Lock", "KSPIN_LOCK", SpinLock);
/** They are inline code that only follows pointers, so they are no kernel calls. */
const INLINE = { irql: ANY_IRQL, local: true, promise: "ignores", mode: "either" } as const;
const CHECKED = ["list-corruption", "uninitialized-object", "data-race"] as const;
const ENDS = [
  ["Head", "Flink", "front"],
  ["Tail", "Blink", "back"],
] as const;

function* underLock(
  kernel: Kernel,
  name: string,
  spinLock: SpinLock,
  list: ListEntry,
  body: Resumable<ListEntry>,
): Resumable<ListEntry | null> {
  const irql = yield* raiseAndAcquire(kernel, spinLock, name);
  const result = kernel.remember(yield* body);
  yield* releaseAndLower(kernel, spinLock, irql, name);
  return result === list ? null : result;
}

function interlockedInsertion(end: string, side: Link, where: string): Definition {
  const name = `ExInterlockedInsert${end}List`;
  return routine({
    name,
    doc: `Inserts at the ${where} under a spin lock. Returns the entry that was there, or NULL if the list was empty.`,
    parameters: [head, entry, lock],
    returns: "LIST_ENTRY | null",
    irql: ANY_IRQL,
    findings: [...CHECKED, "recursive-lock"],
    steps: (kernel, list, added, spinLock) =>
      underLock(kernel, name, spinLock, list, insert(kernel, list, side, added)),
  });
}

export const lists: ApiGroup = {
  title: "Lists",
  definitions: [
    objectClass(
      "LIST_ENTRY",
      ListEntry,
      "The head of a circular list, or the field that links a structure into one. A list has no lock of its own.",
      "constructor(name?: string);\n  Flink: LIST_ENTRY;\n  Blink: LIST_ENTRY;",
    ),
    routine({
      name: "CONTAINING_RECORD",
      doc: "Returns the structure that a list entry is a field of: the IRP, for its Tail.Overlay.ListEntry. Write CONTAINING_RECORD<T>(entry).",
      typeParameters: "<T = any>",
      parameters: [
        parameter("Address", "object", "a LIST_ENTRY, or another field of a structure", (value) =>
          isObject(value) ? value : WRONG,
        ),
        rest(anything("ignored")),
      ],
      returns: "T",
      findings: ["list-corruption"],
      page: "https://learn.microsoft.com/windows/win32/api/ntdef/nf-ntdef-containing_record",
      run: (kernel, field) => containingRecord(kernel, field),
    }),
    routine({
      ...INLINE,
      name: "InitializeListHead",
      doc: "Makes a list empty: the head links to itself.",
      parameters: [head],
      steps: initializeHead,
    }),
    routine({
      ...INLINE,
      name: "IsListEmpty",
      doc: "Whether the head links to itself.",
      parameters: [head],
      returns: "BOOLEAN",
      findings: ["uninitialized-object", "data-race"],
      steps: isEmpty,
    }),
    ...ENDS.flatMap(([end, side, where]) => [
      routine({
        ...INLINE,
        name: `Insert${end}List`,
        doc: `Inserts an entry at the ${where} of a list.`,
        parameters: [head, entry],
        findings: CHECKED,
        *steps(kernel, list, added) {
          yield* insert(kernel, list, side, added);
        },
      }),
      routine({
        ...INLINE,
        name: `Remove${end}List`,
        doc: `Removes the entry at the ${where}. On an empty list it returns the head itself, not NULL.`,
        parameters: [head],
        returns: "LIST_ENTRY",
        findings: CHECKED,
        steps: (kernel, list) => removeEnd(kernel, list, side),
      }),
    ]),
    routine({
      ...INLINE,
      name: "RemoveEntryList",
      doc: "Unlinks an entry, and returns TRUE if that left its list empty. The entry's own links stay as they were.",
      parameters: [entry],
      returns: "BOOLEAN",
      findings: CHECKED,
      steps: removeEntry,
    }),
    ...ENDS.map(([end, side, where]) => interlockedInsertion(end, side, where)),
    routine({
      name: "ExInterlockedRemoveHeadList",
      doc: "Removes the entry at the front under a spin lock. Returns NULL if the list is empty.",
      parameters: [head, lock],
      returns: "LIST_ENTRY | null",
      irql: ANY_IRQL,
      findings: [...CHECKED, "recursive-lock"],
      *steps(kernel, list, spinLock) {
        const removed = yield* underLock(
          kernel,
          "ExInterlockedRemoveHeadList",
          spinLock,
          list,
          removeEnd(kernel, list, "Flink"),
        );
        if (!removed) list.returnedAsEmpty = false;
        return removed;
      },
    }),
  ],
};
