import { CAPTURED, FUNCTION_INFO, GENERATOR_MARK } from "../../kernel/code";
import type { Callable, CodeHost, Frame, FunctionInfo, Resumable } from "../../kernel/code";
import { hostForUserCode } from "./functions";
import { Cursor } from "./iteration";
import type { Operation } from "./operation";

/** What the user's `yield` yields. A bare yield comes from the kernel, and is passed on to it. */
export class Yielded {
  constructor(readonly value: unknown) {}
}

type Body = Generator<Yielded | void, unknown, unknown>;
type Resumption = "next" | "return" | "throw";
type BodyEntry = (host: CodeHost, self: Callable, receiver: unknown, run: Run, ...args: unknown[]) => Body;

/** One call of a generator function. */
class Run {
  frame!: Frame;
  body!: Body;

  constructor(
    private readonly info: FunctionInfo,
    /** When exploring: all that has entered the body, which stands for the state that it hides. */
    private readonly history: unknown[] | undefined,
  ) {}

  remember<T>(value: T): T {
    this.history?.push(value);
    return value;
  }

  resume(how: Resumption, value: unknown): IteratorResult<unknown> {
    const host = hostForUserCode();
    this.history?.push(how, value);
    return host.runUnsuspendable(this.runToYield(host, how, value), "a generator");
  }

  private *runToYield(host: CodeHost, how: Resumption, value: unknown): Resumable<IteratorResult<unknown>> {
    const previous: Frame | undefined = this.frame;
    const frame = (this.frame = host.enter(this.info));
    if (previous) Object.assign(frame, { site: previous.site, scope: previous.scope });
    let step = this.body[how](value);
    while (!step.done && !(step.value instanceof Yielded)) step = this.body.next(yield);
    host.leave(frame);
    return step.done ? { value: step.value, done: true } : { value: (step.value as Yielded).value, done: false };
  }
}

export class UserGenerator implements IterableIterator<unknown> {
  readonly #run: Run;

  constructor(run: Run) {
    this.#run = run;
  }

  next(value?: unknown): IteratorResult<unknown> {
    return this.#run.resume("next", value);
  }

  return(value?: unknown): IteratorResult<unknown> {
    return this.#run.resume("return", value);
  }

  throw(error?: unknown): IteratorResult<unknown> {
    return this.#run.resume("throw", error);
  }

  [GENERATOR_MARK](): void {}

  [Symbol.iterator](): this {
    return this;
  }
}

export function startGenerator(
  host: CodeHost,
  self: Callable,
  receiver: unknown,
  args: unknown[],
  body: BodyEntry,
  exploring: boolean,
): object {
  const history = exploring ? [self, receiver, ...args] : undefined;
  const run = new Run(Reflect.get(self, FUNCTION_INFO), history);
  run.body = body(host, self, receiver, run, ...args);
  return host.made(Object.defineProperty(new UserGenerator(run), CAPTURED, { value: history }));
}

/** The user's `yield*`. */
export function* delegate(operation: Operation, iterable: unknown): Body {
  const cursor = new Cursor(operation, iterable);
  try {
    for (let sent: unknown; ; sent = yield new Yielded(cursor.value)) {
      yield* cursor.announce() as Body;
      if (!cursor.advance(sent)) return cursor.value;
    }
  } finally {
    cursor.close();
  }
}
