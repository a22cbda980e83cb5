import { deliverKernelApcs } from "../kernel/apc";
import { bugCheck } from "../kernel/bug-checks";
import { type Callable, type CodeHost, RESUMABLE, type Resumable, runningHost } from "../kernel/code";
import type { Operation } from "../kernel/context";
import type { Host } from "../kernel/host";
import { DISPATCH_LEVEL, failIrql, HIGH_LEVEL, irqlName } from "../kernel/irql";
import type { Kernel } from "../kernel/kernel";
import { KernelObject } from "../kernel/kernel-object";
import { checkPageableCode } from "../kernel/pageable-code";
import { resumeUserMode } from "../kernel/thread-life";
import { checkNoWaitPromised } from "../kernel/wait-checks";
import type { IrqlRange } from "./catalog-types";
import type { Routine } from "./define";
import { describeValue, type Parameter, WRONG } from "./parameters";

/** The function that scenarios call. With `isMethod`, the receiver becomes the first argument. */
export function callableFor(declared: Routine, isMethod = false): Callable {
  const routine = withFixedFields(declared);
  const { name, guard } = routine;
  const guardOfCall: Operation["guard"] = guard && ((kernel, context, args) => guard(kernel, context, ...args));
  const switches = routine.irql !== undefined && !routine.local;

  function* entry(host: CodeHost, _self: Callable, receiver: unknown, ...given: unknown[]): Resumable<unknown> {
    const { kernel } = host as Host;
    const { scheduler, current: context } = kernel;
    const { observations } = context;
    if (routine.irql) checkCaller(kernel, routine);
    const args = convertArguments(kernel, routine, isMethod ? [receiver, ...given] : given);
    const operation: Operation = { name, args, guard: guardOfCall, isPrivate: usesOnlyNewObjects };
    const before = observations?.mark();
    if (switches) {
      if (!scheduler.passesStraight(operation)) yield* scheduler.switchPoint(operation);
    } else if (kernel.monitor) {
      yield* scheduler.offerPause(operation);
    }
    kernel.monitor?.record({ kind: "call", context, operation });
    if (routine.irql) checkState(kernel, routine, routine.irql, args);
    const result = routine.steps ? yield* routine.steps(kernel, ...args) : routine.run?.(kernel, ...args);
    if (switches) {
      const { thread } = context;
      if (thread?.hasDeliverableApc || (context.inUserMode && thread)) {
        kernel.remember(result);
        if (thread.hasDeliverableApc) yield* deliverKernelApcs(kernel, "expectedly");
        if (context.inUserMode) yield* resumeUserMode(kernel, thread);
      }
      context.activity.strand.seal();
      if (context.irql >= DISPATCH_LEVEL) checkPageableCode(kernel);
      scheduler.offerPreemption();
    }
    if (before) observations?.rewind(before.low, before.high, before.objects);
    kernel.monitor?.record({ kind: "return", context, operation, result });
    return result;
  }

  const callable = function (this: unknown, ...args: unknown[]): unknown {
    const host = runningHost();
    return host.runUnsuspendable(entry(host, callable, this, ...args), "a callback of a built-in function");
  };
  Object.defineProperty(callable, "name", { value: name });
  return Object.assign(callable, { [RESUMABLE]: entry });
}

/** Declarations list their fields in any order, and the engine is slow at reading objects of many layouts. */
function withFixedFields(routine: Routine): Routine {
  const { name, doc, irql, irqlStop, local, promise, mode, guard, run, steps } = routine;
  const parameters = routine.parameters.map(({ name, type, arity, expected, convert, check }) => {
    return { name, type, arity, expected, convert, check };
  });
  const range = irql && { min: irql.min, max: irql.max };
  return { name, doc, parameters, irql: range, irqlStop, local, promise, mode, guard, run, steps };
}

export function describeIrqlRange({ min, max }: IrqlRange): string {
  if (min === max) return `only at ${irqlName(min)}`;
  if (max === HIGH_LEVEL) return min === 0 ? "at any IRQL" : `at ${irqlName(min)} or above`;
  return `at ${irqlName(max)} or below`;
}

function checkCaller(kernel: Kernel, { name, mode, promise }: Routine): void {
  if (kernel.loading && promise !== "ignores") {
    kernel.reject(
      `${name} is called outside a scenario. Declare objects at the top level, and make calls inside scenario(...).`,
    );
  }
  if (mode === "either" || kernel.current.inUserMode === (mode === "user")) return;
  kernel.reject(
    mode === "user"
      ? `${name} is for user mode. Call it from a userThread(...), and not inside syscall(...).`
      : `${name} is a kernel routine, and ${kernel.current.name} is in user mode. Call it inside syscall(() => ...).`,
  );
}

/** Converts them in place. */
function convertArguments(kernel: Kernel, routine: Routine, given: unknown[]): unknown[] {
  const { parameters } = routine;
  const hasRest = parameters.length > 0 && parameters[parameters.length - 1].arity === "rest";
  if (given.length !== parameters.length) checkCount(kernel, routine, given.length, hasRest);
  const single = hasRest ? parameters.length - 1 : parameters.length;
  for (let index = 0; index < single; index++) given[index] = convert(kernel, routine, parameters[index], given[index]);
  if (hasRest) given.push(given.splice(single).map((value) => convert(kernel, routine, parameters[single], value)));
  return given;
}

function convert(kernel: Kernel, { name }: Routine, parameter: Parameter<unknown>, value: unknown): unknown {
  const converted = parameter.convert(value, kernel, name);
  if (converted === WRONG)
    kernel.reject(`${name}: ${parameter.name} must be ${parameter.expected}, but is ${describeValue(value)}.`);
  return converted;
}

function checkCount(kernel: Kernel, { name, parameters }: Routine, count: number, hasRest: boolean): void {
  const required = parameters.filter((parameter) => parameter.arity === "required").length;
  if (count >= required && (hasRest || count <= parameters.length)) return;
  const expected = hasRest
    ? `at least ${required}`
    : required === parameters.length
      ? required
      : `${required} to ${parameters.length}`;
  const signature = `${name}(${parameters.map((parameter) => parameter.name).join(", ")})`;
  kernel.reject(
    `${name} takes ${expected} argument${expected === 1 ? "" : "s"}, but is given ${count}. Call it as ${signature}.`,
  );
}

function checkState(kernel: Kernel, routine: Routine, range: IrqlRange, args: unknown[]): void {
  const { name, parameters, promise } = routine;
  const { irql, waitPromise } = kernel.current;
  if (waitPromise && !promise) checkNoWaitPromised(kernel, `calls ${name}`);
  if (promise !== "keeps" && (irql < range.min || irql > range.max)) {
    const fix =
      irql < range.min
        ? "Raise the IRQL first, or use the variant of the routine that does so itself."
        : "Make the call before the IRQL is raised or after it is lowered, or leave it to a DPC or a work item.";
    failIrql(kernel, name, `It must be called ${describeIrqlRange(range)}.`, fix, () => {
      return routine.irqlStop?.(irql, ...args) ?? bugCheck("DRIVER_VERIFIER_DETECTED_VIOLATION");
    });
  }
  for (let index = 0; index < parameters.length; index++) parameters[index].check?.(args[index], kernel, name);
}

/** As in a constructor that initializes its fields: nobody else can have seen these objects yet. */
function usesOnlyNewObjects(kernel: Kernel, args: readonly unknown[]): boolean {
  const objects = args.filter((value) => value instanceof KernelObject);
  return objects.length > 0 && objects.every((object) => object.shadow.madeInStep === kernel.scheduler.step);
}
