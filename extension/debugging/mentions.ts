/** Comments, strings, and members after a dot are matched only to be skipped. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`|\.\.\.|\.\s*[\p{ID_Continue}$]+|(\n|[\p{ID_Continue}$]+)/gu;

/** The last line of the code, counted from 0, on which each name stands by itself. */
export function lastMentions(code: string): Map<string, number> {
  const lines = new Map<string, number>();
  let line = 0;
  for (const [token, name] of code.matchAll(TOKEN)) {
    if (name && name !== "\n") lines.set(name, line);
    else line += token.split("\n").length - 1;
  }
  return lines;
}
