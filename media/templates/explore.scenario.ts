import "ntsim/wdm";

const dataReady = new KEVENT();

// Run passes. Explore finds the order in which it hangs. To fix it, use KeSetEvent.
scenario("a pulse wakes the consumer", () => {
  KeInitializeEvent(dataReady, NotificationEvent, FALSE);
  join(thread("consumer", consume), thread("producer", produce));
});

function consume(): void {
  KeWaitForSingleObject(dataReady, Executive, KernelMode, FALSE, NULL);
  DbgPrint("the consumer woke\n");
}

function produce(): void {
  KePulseEvent(dataReady, IO_NO_INCREMENT, FALSE);
}
