import {
  constant,
  idOf,
  isNull,
  truthOf,
  unknown,
  type Comparison,
  type Constant,
  type Primitive,
  type Unknown,
  type Value,
} from "./values";

/** Typed for numbers, and applied to any primitives, as JavaScript applies them. */
const BINARY: Readonly<Record<string, (left: number, right: number) => Primitive>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "%": (left, right) => left % right,
  "&": (left, right) => left & right,
  "|": (left, right) => left | right,
  "<": (left, right) => left < right,
  ">": (left, right) => left > right,
  "<=": (left, right) => left <= right,
  ">=": (left, right) => left >= right,
  "===": (left, right) => left === right,
};
const OPPOSITES: Readonly<Record<string, string>> = { "!==": "===", "!=": "==", ">=": "<", "<=": ">" };
const LONGEST_ID = 200;

/** An unknown that is the same whenever the operator and the operands are. */
export function derived(operator: string, operands: readonly Value[], traits: Partial<Unknown> = {}): Unknown {
  const id = `${operator}(${operands.map(idOf).join()})`;
  const doubtful = operands.some((operand) => operand.kind === "unknown" && operand.doubtful);
  return unknown({ ...(id.length < LONGEST_ID && { id }), doubtful, ...traits });
}

function not(value: Value): Value {
  if (value.kind === "unknown") return derived("!", [value], { negationOf: value });
  return truthOf(value) === undefined ? derived("!", [value]) : constant(!truthOf(value));
}

function compare(left: Unknown, operator: Comparison["operator"], right: Constant): Value {
  return derived(operator, [left, right], { comparison: { subject: left.id, operator, bound: right.value } });
}

function ordering(operator: "<" | ">", left: Value, right: Value): Value {
  if (left.kind === "constant" && right.kind === "unknown") return compare(right, operator === "<" ? ">" : "<", left);
  return left.kind === "unknown" && right.kind === "constant"
    ? compare(left, operator, right)
    : derived(operator, [left, right]);
}

function equality(left: Value, right: Value): Value {
  if (left.kind === "constant" && right.kind === "unknown") return equality(right, left);
  if (left.kind === "unknown" && right.kind === "constant") {
    if (right.value === true) return not(not(left));
    return right.value === false || isNull(right) ? not(left) : compare(left, "===", right);
  }
  const differInKind = [left, right].every((side) => truthOf(side) !== undefined) && left.kind !== right.kind;
  return differInKind ? constant(false) : derived("===", [left, right]);
}

function fold(operator: string, left: Primitive, right: Primitive): Value {
  if (String(left).length + String(right).length > LONGEST_ID) return unknown();
  try {
    return Object.hasOwn(BINARY, operator) ? constant(BINARY[operator](left as number, right as number)) : unknown();
  } catch {
    // A bigint was mixed with a number, or divided by zero.
    return unknown();
  }
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (left.kind === "constant" && right.kind === "constant" && operator !== "!==" && operator !== "!=") {
    if (operator !== "==") return fold(operator, left.value, right.value);
    if (isNull(left) || isNull(right)) return constant(isNull(left) === isNull(right));
    return typeof left.value === typeof right.value ? fold("===", left.value, right.value) : unknown();
  }
  if (Object.hasOwn(OPPOSITES, operator)) return not(binary(OPPOSITES[operator], left, right));
  if (operator === "<" || operator === ">") return ordering(operator, left, right);
  return operator === "===" || operator === "==" ? equality(left, right) : derived(operator, [left, right]);
}

export function unary(operator: string, operand: Value): Value {
  if (operator === "!") return not(operand);
  if (operator === "void") return constant(undefined);
  if (operand.kind === "constant" && (typeof operand.value === "number" || typeof operand.value === "bigint")) {
    if (operator === "-") return constant(-operand.value);
    if (operator === "+") return constant(operand.value);
  }
  return derived(operator, [operand]);
}
