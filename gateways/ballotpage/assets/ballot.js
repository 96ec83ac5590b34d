// Makes the ballot again from its seed, as the paper prints it. Questions and options count from 1, and 0 is blank.

/**
 * @typedef {{option: number, rank: number, code: string, receipt: string}} Line The rank is 0 without ranks.
 * @typedef {{part: number, lines: Line[]}} Vote The part is 0 for A and 1 for B.
 * @typedef {object} Ballot
 * @property {Manifest} m
 * @property {Link} link
 * @property {number[]} questions Hers.
 * @property {number[]} hidden Those of a replacement that are not hers. They must get no vote.
 * @property {string} weight Empty in an election without weights.
 * @property {string} key Where this device keeps what it sent.
 * @property {(number: number, part: number) => Promise<Line[]>} lines Each block's options, and then its blanks.
 */

/** @type {(m: Manifest, link: Link) => Promise<Ballot | undefined>} Nothing, if the link is of another election. */
async function openBallot(m, link) {
  const all = m.questions.map((_, i) => i + 1);
  const classes = m.classes ?? [{ first_serial: 1, ballots: m.ballots, spares: 0, weight: 1, questions: all }];
  const own = classes.find((c) => link.serial >= c.first_serial && link.serial < c.first_serial + c.ballots);
  if (!m.fingerprint.startsWith(link.fingerprint) || !own) return;
  // Only a spare may hide questions. Otherwise the authority could vote on them unseen.
  const spare = link.serial >= own.first_serial + own.ballots - own.spares;
  if (!link.questions.every((number) => spare && own.questions.includes(number))) return;
  const questions = link.questions.length ? link.questions : own.questions;

  const seed = await crypto.subtle.importKey("raw", link.seed, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const mac = async (name, input) =>
    new Uint8Array(await crypto.subtle.sign("HMAC", seed, join([label(m.id, name), input])));
  const line = async (number, part, place) => {
    const { options: { length }, ranks } = m.questions[number - 1];
    const [rank, within] = ranks ? [Math.floor(place / (length + 1)) + 1, place % (length + 1)] : [0, place];
    const [option, blank] = within < length ? [within + 1, 0] : [0, within - length + 1];
    const input = join([[number, part, rank], bigEndian(option, 2), bigEndian(blank, 2)]);
    const [secret, receipt] = await Promise.all([mac("link-secret", input), mac("link-receipt", input)]);
    return {
      option,
      rank,
      code: showCode(m, link.serial, number, secret),
      receipt: inFours(lastDigits(toInteger(receipt.slice(0, 8)), m.codes === "full" ? 20 : 8)),
    };
  };
  const made = {};
  const scale = 10 ** (m.weight_decimals ?? 0);
  const decimals = lastDigits(own.weight % scale, m.weight_decimals ?? 1);
  const weighted = scale > 1 || classes.some((c) => c.weight !== 1);
  return {
    m,
    link,
    questions,
    hidden: own.questions.filter((number) => !questions.includes(number)),
    weight: weighted ? `${Math.floor(own.weight / scale)}.${decimals}`.replace(/\.?0*$/, "") : "",
    // Without her link nobody can tell whose record it is, or reach it with a link made up for her serial.
    key: toHex(await mac("link-store", utf8(`${m.fingerprint} ${link.serial}`))),
    lines(number, part) {
      const { options, min, max, ranks } = m.questions[number - 1];
      const length = (ranks || 1) * options.length + max - min;
      return (made[[number, part]] ??= Promise.all(Array.from({ length }, (_, place) => line(number, part, place))));
    },
  };
}

/** @type {(value: number | bigint, width: number) => string} */
const lastDigits = (value, width) => String(value).padStart(width, "0").slice(-width);

/** @type {(m: Manifest, serial: number, number: number, mac: Uint8Array) => string} */
function showCode(m, serial, number, mac) {
  const count = m.questions.length;
  const digits = lastDigits(serial, String(m.ballots).length) +
    (count > 1 ? lastDigits(number, String(count).length) : "") +
    lastDigits(toInteger(m.codes === "full" ? mac.slice(0, 16) : mac), { full: 39, keypad: 24, short: 14 }[m.codes]);
  return inFours(digits + lastDigits(98n - (BigInt(digits) * 100n) % 97n, 2));
}

/**
 * Tosses the coin, and makes up a short vote with blanks: a ranking with those of the ranks that are left, and any
 * other with the first. The options of a ranking are in order. The codes are sorted, so their order tells nothing.
 * @type {(ballot: Ballot, number: number, options: number[]) => Promise<string[]>}
 */
async function chooseCodes(ballot, number, options) {
  const lines = await ballot.lines(number, crypto.getRandomValues(new Uint8Array(1))[0] & 1);
  const chosen = lines.filter(({ option, rank }) =>
    (rank ? option === (options[rank - 1] ?? 0) : option && options.includes(option)));
  const blanks = lines.filter((line) => !line.option).slice(0, ballot.m.questions[number - 1].max - chosen.length);
  return [...chosen, ...blanks].map((line) => line.code).sort();
}

/**
 * Finds the lines of these codes, in their order. It gives nothing unless they are a whole vote of one part, which in
 * a ranking is one line of each block.
 * @type {(ballot: Ballot, number: number, codes: string[]) => Promise<Vote | undefined>}
 */
async function findVote(ballot, number, codes) {
  const { max, ranks } = ballot.m.questions[number - 1];
  for (const part of [0, 1]) {
    const printed = await ballot.lines(number, part);
    const lines = [...new Set(codes)].map((code) => printed.find((line) => line.code === code));
    if (lines.length !== max || !lines.every(Boolean)) continue;
    if (!ranks || new Set(lines.map((line) => line.rank)).size === ranks) return { part, lines };
  }
}
