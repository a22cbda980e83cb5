import { RESUMABLE, runningHost, type Callable, type CodeHost } from "../../kernel/code";

const UNKNOWN_PLACE = "a function that JavaScript itself calls";

/** Why JavaScript is calling back just now. Nothing can suspend meanwhile, so threads never see each other's. */
let currentPlace = UNKNOWN_PLACE;

export function withPlace<T>(place: string, body: () => T): T {
  const outer = currentPlace;
  currentPlace = place;
  try {
    return body();
  } finally {
    currentPlace = outer;
  }
}

/** While the debugger is looking: what happens in place of running the user's code. */
let refusal: (() => never) | undefined;

export function withoutUserCode<T>(refuse: () => never, body: () => T): T {
  const outer = refusal;
  refusal = refuse;
  try {
    return body();
  } finally {
    refusal = outer;
  }
}

export function isLooking(): boolean {
  return refusal !== undefined;
}

/** Every way from JavaScript into the user's code starts here. */
export function hostForUserCode(): CodeHost {
  return refusal ? refusal() : runningHost();
}

/** Runs a function of the user's for a caller that cannot be suspended. */
export function callFromNative(
  callee: Callable,
  receiver: unknown,
  args: Iterable<unknown>,
  place: string,
  exploring: boolean,
): unknown {
  const host = hostForUserCode();
  for (const value of [receiver, ...args]) {
    if (typeof value === "object" && value !== null) host.made(value);
    if (exploring) host.observe(value);
  }
  const result = host.runUnsuspendable(callee[RESUMABLE]!(host, callee, receiver, ...args), place || currentPlace);
  return exploring ? host.observe(result) : result;
}

/** The user's `arguments`, from those of an entry. */
export function argumentsOf(all: Iterable<unknown>, skipped: number): unknown[] {
  return [...all].slice(skipped);
}
