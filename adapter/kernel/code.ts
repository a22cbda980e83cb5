/** The contract between the kernel and the compiled driver code that it runs. */

/** A range of the user's source. Lines and columns start at 1, and columns count UTF-16 units. */
export interface Site {
  /** Unique within a program, and the same in every compile mode. */
  readonly id: number;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  /** At a shared access: what is accessed, as the user wrote it, such as `extension.count`. */
  readonly text?: string;
  /** Set on a `debugger` statement. */
  readonly breaks?: true;
}

export interface FunctionInfo {
  readonly name: string;
  readonly site: Site;
}

/** Code that can be suspended. Only the kernel yields; compiled code delegates with `yield*`. */
export type Resumable<T = void> = Generator<void, T, void>;

export const RESUMABLE = Symbol("resumable");

/** The suspendable way into a function. `self` is the function object, which holds its captured scope. */
export type ResumableEntry = (
  host: CodeHost,
  self: Callable,
  receiver: unknown,
  ...args: unknown[]
) => Resumable<unknown>;

/** A function value. The user's functions and the kernel's routines have a resumable entry; JavaScript's own do not. */
export type Callable = ((...args: never[]) => unknown) & { [RESUMABLE]?: ResumableEntry };

/** On a function value: everything mutable or run-specific that it closes over, for comparing states. */
export const CAPTURED = Symbol("captured");

/** On a function value: the `FunctionInfo` of its code. */
export const FUNCTION_INFO = Symbol("function info");

/** The key that only a generator object of the user's has. */
export const GENERATOR_MARK = Symbol("generator");

/** The key that only a scope object has: it holds variables, and is no structure of the user's. */
export const SCOPE_MARK = "<parent>";

/** As a key: every field or element at once, as `Array.push`, `Map.get` or a spread touches them. */
export const WHOLE = Symbol("whole");

export interface Frame {
  readonly info: FunctionInfo;
  readonly caller: Frame | undefined;
  /** The statement or call in progress. Compiled code keeps it current. */
  site: Site;
  /** In debug mode: the innermost scope, in a form that only the compiler knows. */
  scope: unknown;
}

/** A place in a thread's log of observations, to which a loop returns at the head of each round. */
export type LoopMark = object;

/**
 * What compiled code calls. Any method may throw to stop the run; `halted` is then true, and no
 * `catch` or `finally` block of the user's may run.
 */
export interface CodeHost {
  readonly halted: boolean;

  /** Before each statement and each round of a loop: `frame.site = site; if (--host.fuel < 0) yield* host.refuel();` */
  fuel: number;
  refuel(): Resumable;

  /** Pushes a frame. A function that returns calls `leave`; one that throws leaves its frame for the report. */
  enter(info: FunctionInfo): Frame;
  leave(frame: Frame): void;
  /** First thing in a `catch` block, and before a `finally` block that an exception reached: pops to `frame`. */
  unwind(frame: Frame, error: unknown): void;

  /**
   * Announce an access to memory that another thread might reach, just before it happens:
   * `if (host.read(object, key, site)) yield* host.switchAtAccess();`. Primitives are ignored.
   */
  read(object: unknown, key: PropertyKey, site: Site): boolean;
  write(object: unknown, key: PropertyKey, site: Site): boolean;
  switchAtAccess(): Resumable;

  /**
   * Runs code that JavaScript itself called, and that therefore cannot be suspended. `place` completes
   * "cannot wait inside ...", such as "a getter".
   */
  runUnsuspendable<T>(code: Resumable<T>, place: string): T;

  /** Stops the run with an error about the scenario itself, at the current line. It is no finding. */
  reject(message: string): never;
  /** Before a large allocation. Stops the run if it would pass the limit on memory. */
  reserve(bytes: number): void;

  /**
   * Run and debug modes. `host.name(host.namingMark, initializer, "extension.lock")` names the kernel objects
   * that were created while the initializer ran and that its value reaches.
   */
  readonly namingMark: number;
  name<T>(mark: number, value: T, name: string): T;

  /**
   * Explore mode. A thread's private state must be a function of what it has observed, so every value that enters
   * a frame goes through `observe` (shared reads, results of calls, caught errors), and every new object through
   * `made` (literals, closures, scopes, instances, rest arrays, what a built-in returned). `made` is called in the
   * other modes too, except for closures and scopes: it decides which objects lie inside a block of pool.
   */
  observe<T>(value: T): T;
  made<T>(value: T, withContents?: boolean): T;

  /**
   * Explore mode. `enterLoop` before a loop; at the head of each round `nextRound`, with all that can differ from
   * the loop's entry in this frame: the locals that the loop assigns, per-round scopes and an iterator's position.
   */
  enterLoop(site: Site): LoopMark;
  nextRound(mark: LoopMark, ...locals: unknown[]): void;
}

let running: CodeHost | undefined;

/** The host whose code is running, for entries that JavaScript calls without one, such as getters and constructors. */
export function runningHost(): CodeHost {
  if (!running) throw new Error("Driver code was called while no scenario was running.");
  return running;
}

export function runningHostIfAny(): CodeHost | undefined {
  return running;
}

export function withHost<T>(host: CodeHost, body: () => T): T {
  const outer = running;
  running = host;
  try {
    return body();
  } finally {
    running = outer;
  }
}

export function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}
