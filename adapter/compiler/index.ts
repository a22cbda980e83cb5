export type { CompileMode } from "./emit/unit";
export { evaluateExpression } from "./inspect/evaluate";
export { variablesOf } from "./inspect/variables";
export { LoadError } from "./load-error";
export { loadProgram, type Program } from "./program";
