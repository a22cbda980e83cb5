import "ntsim/wdm";

const checkLength = (length: number) => ASSERT(length <= 512);

scenario("an assertion is false", { expect: "assertion" }, () => checkLength(513));
scenario("an assertion has a message", { expect: "assertion" }, () => ASSERTMSG("The queue is not empty", FALSE));
scenario("assertion, fixed", () => checkLength(512));

scenario("NULL is dereferenced", { expect: "unhandled-exception" }, () => {
  const requests: { length: number }[] = [];
  DbgPrint("%d\n", requests[0].length);
});

scenario("a status is raised in a system call", { expect: "unhandled-exception" }, () => {
  userThread("application", () => syscall(() => ExRaiseStatus(STATUS_INVALID_PARAMETER)));
});

scenario("unhandled-exception, fixed", () => {
  try {
    ExRaiseStatus(STATUS_INVALID_PARAMETER);
  } catch (error) {
    ASSERT(error instanceof NtException && error.status === STATUS_INVALID_PARAMETER);
  }
});

function checkState(state: number): void {
  if (state > 3) KeBugCheckEx(MANUALLY_INITIATED_CRASH, state, 0, 0, 0);
}

scenario("the driver stops the system", { expect: "bugcheck" }, () => checkState(4));
scenario("bugcheck, fixed", () => checkState(3));
