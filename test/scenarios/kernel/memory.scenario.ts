import "ntsim/wdm";
import { newSpinLock, underSpinLock } from "./support";

interface Item {
  readonly link: LIST_ENTRY;
  readonly value: number;
}

const newItem = (value: number): Item => ({ link: new LIST_ENTRY(), value });
const allocate = (flags = POOL_FLAG_NON_PAGED) => ExAllocatePool2(flags, { inner: { count: 0 } }, "Test");

function newList(): LIST_ENTRY {
  const head = new LIST_ENTRY();
  InitializeListHead(head);
  return head;
}

function valuesOf(head: LIST_ENTRY): string {
  const values = [];
  for (let entry = head.Flink; entry !== head; entry = entry.Flink) values.push(CONTAINING_RECORD<Item>(entry).value);
  return values.join();
}

scenario("pool is allocated and freed, and what it only points to lives on", () => {
  const outside = { count: 0 };
  const block = ExAllocatePoolWithTag(NonPagedPoolNx, { outside }, "Test");
  ExFreePoolWithTag(block, "Test");
  outside.count++;
  ASSERT(ExAllocatePool2(POOL_FLAG_PAGED, new Uint8Array(16), "Test").length === 16);
  ASSERT(ExAllocatePool2(POOL_FLAG_NON_PAGED, {}, 0) === NULL && ExAllocatePool2(0, {}, "Test") === NULL);
});

scenario("an embedded object is used after the free", { expect: "use-after-free" }, () => {
  const block = allocate();
  const { inner } = block;
  ExFreePool(block);
  inner.count++;
});

scenario("a block is freed twice", { expect: "double-free" }, () => {
  const block = allocate();
  ExFreePool(block);
  ExFreePool(block);
});

scenario("a part of a block is freed", { expect: "double-free" }, () => ExFreePool(allocate().inner));
scenario("a block is freed with another tag", { expect: "bad-pool-call" }, () => ExFreePoolWithTag(allocate(), "Else"));
scenario("zero bytes", { expect: "bad-pool-call" }, () => ExAllocatePool2(POOL_FLAG_PAGED, new Uint8Array(0), "Test"));

scenario("paged pool is allocated under a spin lock", { expect: "wrong-irql" }, () => {
  underSpinLock(newSpinLock(), () => allocate(POOL_FLAG_PAGED));
});

scenario("paged pool is read under a spin lock", { expect: "paged-at-dispatch" }, () => {
  const block = allocate(POOL_FLAG_PAGED);
  underSpinLock(newSpinLock(), () => block.inner.count);
});

scenario("a list keeps its order at both ends", () => {
  const head = newList();
  const middle = newItem(2);
  ASSERT(IsListEmpty(head) && RemoveHeadList(head) === head && RemoveTailList(head) === head);
  InsertTailList(head, middle.link);
  InsertTailList(head, newItem(3).link);
  InsertHeadList(head, newItem(1).link);
  ASSERT(valuesOf(head) === "1,2,3" && !RemoveEntryList(middle.link));
  ASSERT(CONTAINING_RECORD<Item>(RemoveTailList(head)).value === 3);
  ASSERT(RemoveEntryList(head.Flink) && IsListEmpty(head));
});

class Base {
  readonly link = new LIST_ENTRY();
}

class WithField extends Base {
  readonly value = 1;
}

class WithConstructor {
  readonly link: LIST_ENTRY;

  constructor(
    head: LIST_ENTRY,
    readonly value: number,
  ) {
    const link = new LIST_ENTRY();
    this.link = link;
    InsertTailList(head, link);
  }
}

scenario("CONTAINING_RECORD finds every kind of structure", () => {
  const head = newList();
  InsertTailList(head, new WithField().link);
  new WithConstructor(head, 2);
  const link = new LIST_ENTRY();
  const insertLater = () => InsertTailList(head, link);
  const shorthand = { link, value: 3 };
  insertLater();
  const block = ExAllocatePool2(POOL_FLAG_PAGED, newItem(4), "Item");
  InsertTailList(head, block.link);
  const cursor = { at: head.Blink };
  ASSERT(valuesOf(head) === "1,2,3,4" && CONTAINING_RECORD(link) === shorthand);
  ExFreePool(CONTAINING_RECORD(cursor.at));
  const context = ExAllocatePool2(POOL_FLAG_NON_PAGED, { dpc: new KDPC() }, "Item");
  ASSERT(CONTAINING_RECORD(context.dpc) === context);
});

scenario("the head of an empty list is taken for an entry", { expect: "list-corruption" }, () => {
  const queue = { head: new LIST_ENTRY() };
  InitializeListHead(queue.head);
  CONTAINING_RECORD<Item>(RemoveHeadList(queue.head));
});

scenario("an entry is removed twice", { expect: "list-corruption" }, () => {
  const { link } = newItem(1);
  InsertTailList(newList(), link);
  RemoveEntryList(link);
  RemoveEntryList(link);
});

scenario("an entry is inserted twice", { expect: "list-corruption" }, () => {
  const [head, item] = [newList(), newItem(1)];
  InsertTailList(head, item.link);
  InsertTailList(head, item.link);
});

scenario("InitializeListHead forgotten", { expect: "uninitialized-object" }, () => {
  InsertTailList(new LIST_ENTRY(), newItem(1).link);
});

scenario("an entry is freed while it is in a list", { expect: "use-after-free" }, () => {
  const head = newList();
  const block = ExAllocatePool2(POOL_FLAG_NON_PAGED, newItem(1), "Item");
  InsertTailList(head, block.link);
  ExFreePool(block);
  RemoveHeadList(head);
});

scenario("a list with no lock", { expect: "data-race" }, () => {
  const head = newList();
  const add = () => InsertTailList(head, newItem(1).link);
  join(thread("a", add), thread("b", add));
});

scenario("an interlocked list needs no other lock", () => {
  const [head, lock] = [newList(), newSpinLock()];
  ASSERT(ExInterlockedRemoveHeadList(head, lock) === NULL);
  const firsts = ref(0);
  const add = (insert: typeof ExInterlockedInsertTailList) => () => {
    if (insert(head, newItem(1).link, lock) === NULL) InterlockedIncrement(firsts);
  };
  join(thread("a", add(ExInterlockedInsertTailList)), thread("b", add(ExInterlockedInsertHeadList)));
  ASSERT(firsts.value === 1 && ExInterlockedRemoveHeadList(head, lock) !== NULL && valuesOf(head) === "1");
});
