/* The twin of irp-queue.scenario.ts, with N IRPs each. An IRP is the number of its producer. */
#define PRODUCERS 3
#define EACH N
#define NONE 255

bit lock;
byte queued;
byte queue[PRODUCERS];
byte length;
bit completed[PRODUCERS];

inline acquire() { atomic { lock == 0 -> lock = 1 } }

inline complete(irp) {
  if
  :: irp != NONE -> assert(!completed[irp]); completed[irp] = 1
  :: else
  fi
}

active [PRODUCERS] proctype producer() {
  byte sent;
  for (sent : 1 .. EACH) {
    acquire();
    queue[length] = _pid;
    length++;
    lock = 0;
    queued++;
    atomic { completed[_pid] -> completed[_pid] = 0 }
  }
}

active proctype worker() {
  byte served, irp;
  for (served : 1 .. PRODUCERS * EACH) {
    atomic { queued > 0 -> queued-- };
    acquire();
    if
    :: length > 0 -> d_step { irp = queue[0]; queue[0] = queue[1]; queue[1] = queue[2]; queue[2] = 0; length-- }
    :: else -> irp = NONE
    fi;
    lock = 0;
    complete(irp)
  }
}

active proctype canceller() {
  byte irp;
  acquire();
  if
  :: length > 0 -> d_step { length--; irp = queue[length]; queue[length] = 0 }
  :: else -> irp = NONE
  fi;
  lock = 0;
  complete(irp)
}
