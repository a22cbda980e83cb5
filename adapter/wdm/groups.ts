import { apcs } from "./apcs";
import { application } from "./application";
import { basics, bugCheckCodes, statuses } from "./basics";
import { debugging } from "./debugging";
import type { ApiGroup } from "./define";
import { events, mutexes, semaphores } from "./dispatcher-objects";
import { dpcs } from "./dpcs";
import { fastMutexes } from "./fast-mutexes";
import { interlocked } from "./interlocked";
import { interrupts } from "./interrupts";
import { cancellation } from "./io/cancellation";
import { drivers, workItems } from "./io/drivers";
import { irps } from "./io/irps";
import { requests } from "./io/requests";
import { irqls } from "./irql";
import { lists } from "./lists";
import { objects } from "./objects";
import { pointerTypes } from "./pointer-types";
import { pool } from "./pool";
import { resources } from "./resources";
import { rundownProtection } from "./rundown";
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
  objects,
  waits,
  mutexes,
  events,
  semaphores,
  irqls,
  spinLocks,
  fastMutexes,
  resources,
  rundownProtection,
  interlocked,
  clock,
  timers,
  dpcs,
  interrupts,
  apcs,
  pool,
  lists,
  drivers,
  workItems,
  requests,
  irps,
  cancellation,
  application,
  debugging,
  pointerTypes,
  statuses,
  bugCheckCodes,
];
