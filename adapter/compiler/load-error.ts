import type { Node } from "@babel/types";

/** A program that cannot be loaded. The message leaves out the position; lines and columns start at 1. */
export class LoadError extends Error {
  override readonly name = "LoadError";

  constructor(
    message: string,
    readonly file: string,
    readonly line = 1,
    readonly column = 1,
  ) {
    super(message);
  }
}

export function errorAt(file: string, node: Node, message: string): LoadError {
  const { line, column } = node.loc!.start;
  return new LoadError(message, file, line, column + 1);
}
