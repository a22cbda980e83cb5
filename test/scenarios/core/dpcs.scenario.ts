import "ntsim/wdm";
import { assertEqual, atIrql, connect, Log, newDpc, newEvent, set, sleep, SLEEPS, wait } from "./support";

const log = new Log();
const ONE = { processors: 1 };
const TWO = { processors: 2 };
const queue = (dpc: KDPC) => KeInsertQueueDpc(dpc, NULL, NULL);
const logging = (name: string) => newDpc(() => log.add(name));

function spinUntil(cell: Ref<number>, value: number): void {
  while (ReadAcquire(cell) < value) YieldProcessor();
}

for (const processors of [undefined, 1, 2]) {
  const on = `with ${processors ?? "any number of"} processors`;

  scenario(`${on}, a DPC queued below DISPATCH_LEVEL has run when the call returns`, { processors }, () => {
    const dpc = new KDPC();
    KeInitializeDpc(dpc, (self, ...rest) => log.add([self === dpc, ...rest, KeGetCurrentIrql()]), "context");
    ASSERT(atIrql(APC_LEVEL, () => KeInsertQueueDpc(dpc, 1, 2)));
    log.is("true,context,1,2,2");
  });

  scenario(`${on}, DPCs run in order when the IRQL drops below DISPATCH_LEVEL`, { processors }, () => {
    atIrql(DISPATCH_LEVEL, () => {
      atIrql(HIGH_LEVEL, () => [logging("first"), logging("second")].forEach(queue));
      log.add("raised");
    });
    log.is("raised first second");
  });

  scenario(`${on}, a second insertion keeps the first arguments`, { processors }, () => {
    const dpc = newDpc((_dpc, _context, argument) => log.add(argument));
    atIrql(DISPATCH_LEVEL, () => log.add([KeInsertQueueDpc(dpc, "a", NULL), KeInsertQueueDpc(dpc, "b", NULL)]));
    log.is("true,false a");
  });

  scenario(`${on}, a removed DPC does not run`, { processors }, () => {
    const [removed, kept] = [logging("removed"), logging("kept")];
    atIrql(DISPATCH_LEVEL, () => {
      [removed, kept].forEach(queue);
      log.add([KeRemoveQueueDpc(removed), KeRemoveQueueDpc(removed)]);
    });
    ASSERT(!KeRemoveQueueDpc(kept));
    log.is("true,false kept");
  });

  scenario(`${on}, a DPC can queue itself`, { processors }, () => {
    let runs = 0;
    queue(newDpc((self) => ++runs < 3 && ASSERT(queue(self))));
    assertEqual(runs, 3);
  });

  scenario(`${on}, a flush waits for a DPC that has begun`, { processors }, () => {
    const begun = newEvent();
    thread("device", () => queue(newDpc(() => (set(begun), log.add("done")))));
    wait(begun);
    KeFlushQueuedDpcs();
    log.is("done");
  });

  scenario(`${on}, an ISR runs at its SynchronizeIrql, and its DPC after it`, { processors }, () => {
    const done = newEvent();
    const dpc = newDpc(() => (log.add(KeGetCurrentIrql()), set(done)));
    connect(() => (queue(dpc), log.add(KeGetCurrentIrql())), 1, 5, 7);
    raiseInterrupt(1);
    wait(done);
    log.is("7 2");
  });

  scenario(`${on}, KeSynchronizeExecution keeps the ISR out`, { processors, ...SLEEPS }, () => {
    const interrupt = connect(() => log.add("isr"));
    const routine = (context: string) => (raiseInterrupt(1), log.add([context, KeGetCurrentIrql()]), FALSE);
    assertEqual([KeSynchronizeExecution(interrupt, routine, "context"), KeGetCurrentIrql()], [FALSE, PASSIVE_LEVEL]);
    sleep(1);
    log.is("context,5 isr");
  });
}

scenario("a targeted DPC runs while its requester stays at DISPATCH_LEVEL", () => {
  const ran = ref(0);
  const dpc = newDpc(() => WriteRelease(ran, 1));
  KeSetTargetProcessorDpc(dpc, 1);
  atIrql(DISPATCH_LEVEL, () => (queue(dpc), spinUntil(ran, 1)));
});

scenario("a thread can spin for a DPC that has interrupted another, or is being flushed", () => {
  const ran = ref(0);
  const targeted = newDpc(() => InterlockedIncrement(ran));
  thread("spinner", () => spinUntil(ran, 2));
  queue(newDpc(() => InterlockedIncrement(ran)));
  KeSetTargetProcessorDpc(targeted, 1);
  queue(targeted);
  KeFlushQueuedDpcs();
});

scenario("DPCs for one processor never overlap", TWO, () => {
  let runs = 0;
  const dpcs = [newDpc(() => runs++), newDpc(() => runs++)];
  for (const dpc of dpcs) KeSetTargetProcessorDpc(dpc, 1);
  dpcs.forEach(queue);
  KeFlushQueuedDpcs();
  assertEqual(runs, 2);
});

scenario("one DPC can run on two processors at once", () => {
  const inside = ref(0);
  const dpc = newDpc(() => (InterlockedIncrement(inside), spinUntil(inside, 2)));
  thread("other", () => (spinUntil(inside, 1), queue(dpc)));
  queue(dpc);
});

scenario("on one processor, no thread runs while another is at DISPATCH_LEVEL", ONE, () => {
  atIrql(DISPATCH_LEVEL, () => {
    thread("other", () => log.add("other"), { priority: HIGH_PRIORITY });
    YieldProcessor();
    log.is("");
  });
});

scenario("on two processors, another thread does", TWO, () => {
  const ran = ref(0);
  thread("other", () => WriteRelease(ran, 1));
  atIrql(DISPATCH_LEVEL, () => spinUntil(ran, 1));
});

scenario("on one processor, a raised IRQL masks the lower interrupts only", { ...ONE, ...SLEEPS }, () => {
  const served = ref(0);
  connect(() => log.add("low"), 1, 5);
  connect(() => WriteRelease(served, 1), 2, 6);
  atIrql(5, () => {
    [1, 2].forEach((vector) => raiseInterrupt(vector));
    spinUntil(served, 1);
    log.is("");
  });
  sleep(1);
  log.is("low");
});

scenario("a disconnected ISR is not called", SLEEPS, () => {
  IoDisconnectInterrupt(connect(() => log.add("isr")));
  raiseInterrupt(1);
  sleep(1);
  log.is("");
});
