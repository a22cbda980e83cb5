import { distance } from "fastest-levenshtein";
import { api } from "./api";

const WDK_PREFIX = /^(Ke|Ex|Io|Mm|Ob|Ps|Zw|Nt|Rtl|Po|Se|Cm|Cc|Hal|FsRtl|Flt|Wdf|Ndis|Dbg|Interlocked)[A-Z]/;

/** For a name that looks like the WDK's but that the API lacks: whether it is misspelt or not modelled. */
export function explainUnknown(name: string): string | undefined {
  if (!WDK_PREFIX.test(name)) return undefined;
  const gap = (known: string): number => distance(name.toLowerCase(), known.toLowerCase());
  const nearest = Object.keys(api).reduce((best, known) => (gap(known) < gap(best) ? known : best));
  if (gap(nearest) <= 2) return `${name} is not defined. Did you mean ${nearest}?`;
  const hint = gap(nearest) <= name.length / 3 ? ` The nearest that is, is ${nearest}.` : "";
  return `${name} is not modelled by ntsim.${hint} Leave the call out, or write a function of that name to stand in for it.`;
}
