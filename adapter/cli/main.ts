import { CommanderError } from "commander";
import { printable } from "../report/text";
import { ScheduleError } from "../run/schedule";
import { commandLine } from "./command-line";
import { UsageError } from "./usage-error";

function fail(error: unknown): void {
  if (error instanceof CommanderError) return void (process.exitCode = error.exitCode === 0 ? 0 : 2);
  const expected =
    error instanceof UsageError || error instanceof ScheduleError || (error instanceof Error && "syscall" in error);
  if (expected) process.stderr.write(`${printable(error.message)}\n`);
  else
    process.stderr.write(
      `ntsim itself has failed. Please report this:\n${error instanceof Error ? error.stack : String(error)}\n`,
    );
  process.exitCode = 2;
}

// A reader such as `head` may close the pipe early. A search that ends for that reason has not passed.
process.stdout.on("error", () => process.exit(process.exitCode ?? 1));
commandLine().parseAsync().catch(fail);
