/* The twin of timer-unload.scenario.ts. The timer expires up to four times, and each run of the DPC has a processor. */
#define EXPIRIES 4

bit armed = 1;
bit queued;
bit lock;
bit freed;
byte unfinished;
byte ticks;

proctype dpc() {
  queued = 0;
  atomic { lock == 0 -> assert(!freed); lock = 1 };
  assert(!freed);
  ticks++;
  lock = 0;
  unfinished--
}

active proctype clock() {
  byte expired;
end:
  do
  :: atomic {
       armed && expired < EXPIRIES ->
       expired++;
       if
       :: !queued -> queued = 1; unfinished++; run dpc()
       :: else
       fi
     }
  od
}

active proctype unload() {
  armed = 0;
  unfinished == 0;
  freed = 1
}
