import { isUtf8 } from "node:buffer";

/** What Windows-1252 puts at 0x80 to 0x9F, where it differs from Latin-1. Not every Node build can decode it. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** The text of a source file, in whichever encoding an editor saved it, without its byte-order mark. */
export function decodeSource(bytes: Uint8Array): string {
  return decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)).replace(/^\uFEFF/, "");
}

function decode(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (order === "big" ? units.swap16() : units).toString("utf16le");
  }
  if (isUtf8(bytes) || bytes.toString("hex", 0, 3) === "efbbbf") return bytes.toString("utf8");
  return bytes.toString("latin1").replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]);
}

function utf16Order(bytes: Buffer): "little" | "big" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "little";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "big";
  // With no mark, the high bytes of ASCII characters give it away: they are zero, and all on one side.
  const zeros = [0, 0];
  bytes.forEach((byte, index) => {
    if (byte === 0) zeros[index % 2]++;
  });
  const [even, odd] = zeros;
  if (Math.max(even, odd) <= bytes.length / 16) return undefined;
  if (odd > even * 4) return "little";
  return even > odd * 4 ? "big" : undefined;
}
