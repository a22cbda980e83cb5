/** Every rule that a scenario can break, and when it is broken. The names are public. */
export const RULES = {
  "too-many-wait-objects": "A wait names over 64 objects, or over 3 without a long enough array of wait blocks.",
  "wait-at-raised-irql": "A wait with a NULL or nonzero timeout at DISPATCH_LEVEL, or any wait above that level.",
  "wait-in-dpc": "A wait with a NULL or nonzero timeout inside a DPC.",
  "wrong-irql": "A routine is called outside its IRQL range, or the IRQL is raised downwards or lowered upwards.",
  "irql-not-restored": "A system call, work item, dispatch routine, DPC, ISR or thread ends at another IRQL.",
  "mutex-not-owned": "A mutex is released by a thread that does not own it, and the raised status is not caught.",
  "mutex-limit": "A mutex is acquired recursively too often, and the raised status is not caught.",
  "semaphore-limit": "A release would take a semaphore past its limit, and the raised status is not caught.",
  "return-holding-mutex": "A routine returns to the system or to user mode with a mutex that it took.",
  "exit-holding-mutex": "A thread ends while it owns a mutex.",
  "apcs-left-disabled": "A routine returns, or a thread ends, with critical or guarded regions out of balance.",
  "mutex-level": "On the nt4 kernel, mutexes are acquired against the ascending order of their Levels.",
  "user-mode-wait": "A UserMode wait names a mutex or an object on the stack.",
  "wait-promise-broken": "After a call with Wait = TRUE, the next kernel call is not a wait.",
  "paged-at-dispatch": "Pageable code runs, or paged pool is touched, at DISPATCH_LEVEL or above.",
  "paged-object": "A dispatcher object or lock lies in paged pool.",
  "uninitialized-object": "An object is used before it is initialized, or is not of the kind that the routine takes.",
  "recursive-lock": "A lock that is not recursive is requested by its holder.",
  "lock-not-owned": "A lock is released by someone who does not hold it, or by the wrong routine.",
  "lock-order": "Locks are taken in opposite orders with no common outer lock, even if nothing hung.",
  deadlock: "Threads form a cycle, each waiting for what the next one owns.",
  hang: "Threads wait, and nothing can wake them.",
  livelock: "The step limit is reached: a loop never ends.",
  "dpc-watchdog": "A processor stays at DISPATCH_LEVEL or above for too long.",
  "data-race": "Two accesses to the same data, at least one a write, have nothing to order them.",
  "use-after-free": "Memory is used after it was freed, or with nothing to order the use before the free.",
  "double-free": "A block of pool is freed twice, or is not what the allocation returned.",
  "bad-pool-call": "Zero bytes are allocated, or a block is freed with another tag than its own.",
  "pool-leak": "A driver unloads with pool still allocated.",
  "freed-while-active":
    "Memory goes away under an armed timer, a queued DPC, a waiter, a live resource or an attached device.",
  "dead-stack-object": "An object on the stack is used after its function returned.",
  "unload-while-active": "A timer, DPC, interrupt or thread of a driver outlives it.",
  "irp-completed-twice": "An IRP is completed twice.",
  "irp-pending-mismatch":
    "STATUS_PENDING and IoMarkIrpPending do not agree, an IRP is dropped, or another status is returned than it was completed with.",
  "irp-cancel-routine-set": "An IRP is completed or passed on while it has a cancel routine.",
  "cancel-lock-held": "A cancel routine returns without releasing the cancel spin lock.",
  "irp-misuse": "An IRP has no stack location left, or is freed, reused or let go by someone who may not.",
  "work-item-busy": "A queued work item is queued again or freed.",
  "list-corruption": "The links of a list do not agree, or an object is initialized again while it is in use.",
  "bad-handle": "A handle that is not open is closed or used.",
  "over-dereference": "An object is dereferenced more often than it was referenced.",
  assertion: "An ASSERT fails.",
  "unhandled-exception": "An error is thrown and nothing catches it.",
  bugcheck: "The driver calls KeBugCheck or KeBugCheckEx.",
} as const;

export type Rule = keyof typeof RULES;

/** The rules that a run can survive, and that a scenario may therefore ignore. */
export const IGNORABLE_RULES: readonly Rule[] = ["lock-order", "mutex-level", "data-race", "pool-leak"];
