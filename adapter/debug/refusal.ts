/** Why the debugger will not do what it was asked. The message is for the user. */
export class Refusal extends Error {}

export function refuse(message: string): never {
  throw new Refusal(message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
