import { KernelObject } from "../kernel/kernel-object";
import { describeValue } from "./parameters";

const CONVERSION = /%([-+ #0]*)(\*|\d{1,4})?(?:\.(\*|\d{1,4}))?(hh|h|ll|l|I64|I32|I|z|w)?([a-zA-Z%])/g;
const RADIX: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };
const BITS: Readonly<Record<string, number>> = { hh: 8, h: 16, ll: 64, I64: 64, I: 64, z: 64 };

/** Formats as the kernel's printf does. `complain` hears of what Windows would print as garbage. */
export function formatPrint(format: string, values: readonly unknown[], complain: (problem: string) => void): string {
  let next = 0;
  const take = (): unknown => {
    if (next >= values.length) complain("has more conversions than arguments");
    return values[next++];
  };
  const amount = (given: string | undefined): number | undefined =>
    given === undefined ? undefined : Math.min(Number(given === "*" ? take() : given) || 0, 9999);

  return format.replace(
    CONVERSION,
    (whole, flags: string, givenWidth?: string, givenPrecision?: string, size?: string, letter?: string) => {
      if (letter === "%") return "%";
      if (letter === undefined || !/[diuoxXcCsSZpfeg]/.test(letter)) return whole;
      const width = amount(givenWidth) ?? 0;
      const asked = amount(givenPrecision);
      const precision = asked !== undefined && asked < 0 ? undefined : asked;
      const value = take();
      const left = flags.includes("-") || width < 0;
      let body: string;
      if (letter in RADIX && isNumeric(value)) {
        const zeroWidth = flags.includes("0") && !left && precision === undefined ? width : 0;
        body = formatInteger(value, letter, flags, BITS[size ?? ""] ?? 32, precision ?? 1, zeroWidth);
      } else if (/[feg]/.test(letter) && isNumeric(value)) {
        complain("prints a floating-point number, which Windows cannot");
        body = Number(value).toFixed(Math.min(precision ?? 6, 100));
      } else if (/[cC]/.test(letter) && typeof value === "number") {
        body = String.fromCharCode(value);
      } else if (letter === "p" && (value === null || isNumeric(value))) {
        body = formatInteger(value ?? 0, "X", "", 64, 16, 0);
      } else {
        body = asText(value).slice(0, precision);
      }
      return left ? body.padEnd(Math.abs(width)) : body.padStart(width);
    },
  );
}

function isNumeric(value: unknown): value is number | bigint | boolean {
  return (
    typeof value === "bigint" || typeof value === "boolean" || (typeof value === "number" && Number.isFinite(value))
  );
}

function formatInteger(
  value: number | bigint | boolean,
  letter: string,
  flags: string,
  bits: number,
  digits: number,
  zeroWidth: number,
): string {
  const whole = BigInt(typeof value === "number" ? Math.trunc(value) : value);
  const signed = letter === "d" || letter === "i";
  const wrapped = signed ? BigInt.asIntN(bits, whole) : BigInt.asUintN(bits, whole);
  const sign = wrapped < 0n ? "-" : !signed ? "" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const radixMark = !flags.includes("#") || wrapped === 0n || RADIX[letter] === 10 ? "" : letter === "o" ? "0" : "0x";
  const prefix = sign + radixMark;
  const magnitude = wrapped === 0n ? "" : (wrapped < 0n ? -wrapped : wrapped).toString(RADIX[letter]);
  const text = prefix + magnitude.padStart(Math.max(digits, zeroWidth - prefix.length), "0");
  return letter === "X" ? text.toUpperCase() : text;
}

function asText(value: unknown): string {
  if (typeof value === "string") return value;
  if (value instanceof KernelObject) return value.name;
  return value === null ? "(null)" : describeValue(value);
}
