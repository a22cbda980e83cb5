import { isObject, WHOLE, type CodeHost, type Resumable, type Site } from "../../kernel/code";

export type NativeFunction = (this: unknown, ...args: unknown[]) => unknown;

/** One thing that the runtime does for compiled code: for which host, at which site, in which mode. */
export class Operation {
  constructor(
    readonly host: CodeHost,
    readonly site: Site,
    readonly exploring: boolean,
  ) {}

  *read(object: unknown, key: PropertyKey = WHOLE): Resumable {
    if (isObject(object) && this.host.read(object, key, this.site)) yield* this.host.switchAtAccess();
  }

  *write(object: unknown, key: PropertyKey = WHOLE): Resumable {
    if (isObject(object) && this.host.write(object, key, this.site)) yield* this.host.switchAtAccess();
  }

  observe<T>(value: T): T {
    return this.exploring ? this.host.observe(value) : value;
  }

  /** For what JavaScript handed over, which may or may not be new. */
  made<T>(value: T): T {
    return isObject(value) && (this.exploring || typeof value === "object") ? this.host.made(value, true) : value;
  }
}
