// Bytes and hashes, in the notation of docs/spec.md.

/** @typedef {Uint8Array | number[]} Bytes */

/** @type {(text: string) => Uint8Array} */
const utf8 = (text) => new TextEncoder().encode(text);
/** @type {(bytes: Bytes) => string} */
const toHex = (bytes) => Array.from(bytes, (b) => b.toString(16).padStart(2, "0")).join("");
/** @type {(hex: string) => Uint8Array} */
const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));
/** @type {(bytes: Bytes) => bigint} */
const toInteger = (bytes) => BigInt("0x" + toHex(bytes));
/** @type {(value: number, size: number) => Uint8Array} */
const bigEndian = (value, size) => fromHex(value.toString(16).padStart(2 * size, "0"));
/** @type {(bytes: Uint8Array) => Promise<Uint8Array>} */
const sha256 = async (bytes) => new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
/** @type {(digits: string) => string} */
const inFours = (digits) => digits.replace(/.{4}(?=.)/g, "$& ");
/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** @param {Bytes[]} pieces */
function join(pieces) {
  const all = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  pieces.reduce((at, piece) => (all.set(piece, at), at + piece.length), 0);
  return all;
}

/** @type {(id: string, name: string) => Uint8Array} */
function label(id, name) {
  const text = utf8("ddemos/v1/" + name);
  return join([[text.length], text, fromHex(id)]);
}
