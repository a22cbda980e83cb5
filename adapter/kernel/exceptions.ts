import { type BugCheck, bugCheck } from "./bug-checks";
import type { Kernel } from "./kernel";
import { exhaustionIn } from "./memory-limit";
import type { Violation } from "./outcome";
import { Place } from "./place";
import { statusName } from "./status";

/** A raised status: what `__except` sees in C. */
export class NtException extends Error {
  override readonly name = "NtException";
  readonly #violation: Violation | undefined;

  constructor(
    readonly status: number,
    /** What to report if nothing catches it. */
    violation?: Violation,
  ) {
    super(statusName(status));
    this.#violation = violation;
  }

  static violationOf(exception: NtException): Violation | undefined {
    return exception.#violation;
  }
}

/** An error has reached the system. */
export function reportUncaught(kernel: Kernel, error: unknown): never {
  const context = kernel.current;
  const { fault } = context.activity;
  const thrownAt = fault && fault.error === error && fault.frame;
  const place = thrownAt ? new Place(context.place.who, fault.frame, fault.site) : context.place;
  const text = describeError(error);
  const exhaustion = exhaustionIn(error);
  if (exhaustion) kernel.reject(exhaustion, place);
  if (kernel.loading) kernel.reject(`The file's top-level code threw ${text}`, place);
  const raised = error instanceof NtException ? error : undefined;
  const known = raised && NtException.violationOf(raised);
  kernel.fail({
    rule: known?.rule ?? "unhandled-exception",
    place,
    bugCheck: uncaughtStop(kernel, raised?.status ?? text, place),
    cause: known
      ? `${known.cause} That raises ${raised.message}, and nothing catches it.`
      : `${place.who} ${raised ? `raises ${raised.message}` : `throws ${text}`}, and nothing catches it.`,
    fix: known?.fix ?? fixFor(text),
    related: known?.related,
  });
}

function fixFor(error: string): string {
  return /^TypeError: Cannot \w+ propert.* (null|undefined)/.test(error)
    ? "This is a NULL pointer. Test for it, or see to it that the value is set before this line can run."
    : "Remove the cause, or catch the error where it can be handled.";
}

function uncaughtStop(kernel: Kernel, status: number | string, place: Place): BugCheck | undefined {
  const { thread, inUserMode } = kernel.current;
  if (inUserMode) return undefined;
  const name =
    !thread || kernel.options.profile === "nt4"
      ? "KMODE_EXCEPTION_NOT_HANDLED"
      : thread.isUser
        ? "SYSTEM_SERVICE_EXCEPTION"
        : "SYSTEM_THREAD_EXCEPTION_NOT_HANDLED";
  const meaning = typeof status === "number" ? `the exception, ${statusName(status)}` : "the exception";
  return bugCheck(name, [status, meaning], [String(place), "where it was raised"]);
}

/** Runs none of the user's code, such as a `toString`. */
function describeError(error: unknown): string {
  if (typeof error !== "object" && typeof error !== "function")
    return typeof error === "string" ? `"${error}"` : String(error);
  if (!(error instanceof Error)) return error === null ? "null" : "an object that is not an Error";
  const own = (key: string): unknown => Object.getOwnPropertyDescriptor(error, key)?.value;
  const [name, message] = [own("name"), own("message")];
  return `${typeof name === "string" ? name : error.constructor.name}${typeof message === "string" ? `: ${message}` : ""}`;
}
