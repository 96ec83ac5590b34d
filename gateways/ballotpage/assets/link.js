// Reads a link's fragment, as election/link.go writes it.

/**
 * @typedef {object} Link
 * @property {number} serial
 * @property {Uint8Array} seed
 * @property {string} fingerprint The first half of the election's.
 * @property {string} pass
 * @property {number[]} questions Empty, unless a replacement shows only some.
 */

const MAX_FRAGMENT = 4096;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/**
 * Mail scanners escape links, change their case and add to them. So this looks for any run of letters that starts
 * with version 1 and ends in the right check bytes.
 * @param {string} fragment
 * @returns {Promise<Link | undefined>}
 */
async function readLink(fragment) {
  const letters = fragment.slice(0, MAX_FRAGMENT)
    .replace(/%(?:25)*([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
    .toUpperCase().replace(/[^A-Z2-7]/g, "");
  for (const { index } of letters.matchAll(/AE/g)) {
    const bits = Array.from(letters.slice(index, index + 104), (c) => BASE32.indexOf(c).toString(2).padStart(5, "0"));
    const data = Uint8Array.from(bits.join("").match(/.{8}/g), (byte) => parseInt(byte, 2));
    for (const size of [53, 61]) {
      const check = (await sha256(data.slice(0, size))).slice(0, 4);
      if (data[0] !== 1 || toHex(check) !== toHex(data.slice(size, size + 4))) continue;
      const set = size === 61 ? toInteger(data.slice(53, 61)) : 0n;
      return {
        serial: Number(toInteger(data.slice(1, 5))),
        seed: data.slice(5, 21),
        fingerprint: toHex(data.slice(21, 37)),
        pass: toHex(data.slice(37, 53)),
        questions: Array.from({ length: 64 }, (_, i) => i + 1).filter((number) => (set >> BigInt(number - 1)) & 1n),
      };
    }
  }
}
