// Every access here is atomic, and still there is a race. Both scenarios pass `ntsim run`,
// and `ntsim explore` fails the second with a schedule that you can open in the debugger.
import "ntsim/wdm";

const inUse = ref(0);
const opens = ref(0);

/** The device is exclusive: of two threads that open it, one must be refused. */
function openFromTwoThreads(claim: () => boolean): void {
  const open = () => {
    if (claim()) InterlockedIncrement(opens);
  };
  join(thread("first", open), thread("second", open));
  ASSERT(opens.value === 1);
}

scenario("test and set in one step", () => {
  openFromTwoThreads(() => InterlockedCompareExchange(inUse, 1, 0) === 0);
});

scenario("test, then set", () => {
  openFromTwoThreads(() => {
    if (ReadAcquire(inUse) !== 0) return false;
    InterlockedExchange(inUse, 1); // The bug: the other thread may have passed the test too.
    return true;
  });
});
