/** What C has and TypeScript does not, by the text before and after the place where the parser gave up. */
const HABITS: [before: RegExp, after: RegExp, wayOut: string][] = [
  [/^\s*$/, /^#\s*include/, 'In place of #include, write import "ntsim/wdm";'],
  [/^\s*$/, /^#\s*(define|if|pragma)/, "There is no preprocessor. Write a const or a function."],
  [/[(,=]\s*$/, /^&\w/, "Leave out the &: an object is passed as it is, and an out-parameter is made with ref()."],
  [/(^|[(,=;])\s*$/, /^\*\w/, "In place of *pointer, write pointer.value."],
  [/-$/, /^>/, "In place of ->, write a dot."],
  [/(^|[;{])\s*[A-Z][A-Z_\d]+$/, /^\s+\*?\w/, "Declare with const, let or function, as in const lock = new KMUTEX();"],
];

/** `column` counts from 0. */
export function explainHabit(line: string, column: number): string | undefined {
  const [head, tail] = [line.slice(Math.max(column - 100, 0), column), line.slice(column)];
  return HABITS.find(([before, after]) => before.test(head) && after.test(tail))?.[2];
}
