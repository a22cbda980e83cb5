// The last user frees the block. A use that nothing orders before the free is reported even when, as here,
// it happened to come first.
import "ntsim/wdm";

interface Connection {
  references: Ref<number>;
}

function closeFromTwoThreads(release: (connection: Connection) => void): void {
  const connection = ExAllocatePool2(POOL_FLAG_NON_PAGED, { references: ref(2) }, "Conn");
  const sender = thread("sender", () => release(connection));
  const receiver = thread("receiver", () => release(connection));
  join(sender, receiver);
}

scenario("test what the decrement returns", () => {
  closeFromTwoThreads((connection) => {
    if (InterlockedDecrement(connection.references) === 0) ExFreePool(connection);
  });
});

scenario("decrement, then read the count", { expect: "use-after-free" }, () => {
  closeFromTwoThreads((connection) => {
    InterlockedDecrement(connection.references);
    // The bug: having given up its reference, this thread may not look at the block again.
    if (ReadAcquire(connection.references) === 0) ExFreePool(connection);
  });
});
