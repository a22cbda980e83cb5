// A bug that a run does not meet. Both scenarios pass `ntsim run`, and `ntsim explore` fails the second
// with a schedule that you can open in the debugger.
import "ntsim/wdm";

const workArrived = new KEVENT();
const pending = ref(0);

function submitTwoRequests(worker: () => void): void {
  KeInitializeEvent(workArrived, NotificationEvent, FALSE);
  const submit = () => {
    InterlockedIncrement(pending);
    KeSetEvent(workArrived, IO_NO_INCREMENT, FALSE);
  };
  join(thread("worker", worker), thread("reader", submit), thread("writer", submit));
}

scenario("clear the event, then take the work", () => {
  submitTwoRequests(() => {
    for (let served = 0; served < 2;) {
      KeWaitForSingleObject(workArrived, Executive, KernelMode, FALSE, NULL);
      KeClearEvent(workArrived);
      served += InterlockedExchange(pending, 0);
    }
  });
});

scenario("take the work, then clear the event", () => {
  submitTwoRequests(() => {
    for (let served = 0; served < 2;) {
      KeWaitForSingleObject(workArrived, Executive, KernelMode, FALSE, NULL);
      served += InterlockedExchange(pending, 0);
      KeClearEvent(workArrived); // The bug: a request that came just before this line is never noticed.
    }
  });
});
