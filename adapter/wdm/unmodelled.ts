import { distance } from "fastest-levenshtein";
import { api } from "./api";
import { catalog } from "./catalog";

const WDK_PREFIX = /^(Ke|Ex|Io|Mm|Ob|Ps|Zw|Nt|Rtl|Po|Se|Cm|Cc|Hal|FsRtl|Flt|Wdf|Ndis|Dbg|Interlocked)[A-Z]/;

const NO_TYPE_OR_FIELD = "CONTAINING_RECORD takes neither a type nor a field: write CONTAINING_RECORD<T>(entry).";

/** What to write in place of C's ways to name a size or a time. */
const IN_PLACE_OF = new Map([
  ["sizeof", "There is no sizeof. Pass the object itself, as in ExAllocatePool2(flags, new T(), tag)."],
  ["LARGE_INTEGER", "LARGE_INTEGER is only a type, with no QuadPart. Write the value itself, such as -10_000n."],
]);

/** For a name that looks like the WDK's but is no value of the API: whether it is a type, misspelt or not modelled. */
export function explainUnknown(name: string): string | undefined {
  if (IN_PLACE_OF.has(name)) return IN_PLACE_OF.get(name);
  if (catalog.some((entry) => entry.name === name)) {
    return `${name} is only a type, so it cannot be passed or made with new.${name === "IRP" ? ` ${NO_TYPE_OR_FIELD}` : ""}`;
  }
  if (!WDK_PREFIX.test(name)) return undefined;
  const gap = (known: string): number => distance(name.toLowerCase(), known.toLowerCase());
  const nearest = Object.keys(api).reduce((best, known) => (gap(known) < gap(best) ? known : best));
  if (gap(nearest) <= 2) return `${name} is not defined. Did you mean ${nearest}?`;
  const hint = gap(nearest) <= name.length / 3 ? ` The nearest that is, is ${nearest}.` : "";
  return `${name} is not modelled by ntsim.${hint} Leave the call out, or write a function of that name to stand in for it.`;
}
