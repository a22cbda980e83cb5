import { apcs } from "./apcs";
import { basics, bugCheckCodes, statuses } from "./basics";
import { debugging } from "./debugging";
import type { ApiGroup } from "./define";
import { events, mutexes, semaphores } from "./dispatcher-objects";
import { dpcs } from "./dpcs";
import { interlocked } from "./interlocked";
import { interrupts } from "./interrupts";
import { irqls } from "./irql";
import { scenarios } from "./scenarios";
import { spinLocks } from "./spin-locks";
import { threads } from "./threads";
import { clock, timers } from "./time";
import { waits } from "./waits";

/** The whole API, in the order of the reference. A new group is added here. */
export const groups: readonly ApiGroup[] = [
  scenarios,
  basics,
  threads,
  waits,
  mutexes,
  events,
  semaphores,
  irqls,
  spinLocks,
  interlocked,
  clock,
  timers,
  dpcs,
  interrupts,
  apcs,
  debugging,
  statuses,
  bugCheckCodes,
];
