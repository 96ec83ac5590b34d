// Checks election.json. The fingerprint is worked out from the parsed values, which are those that the page then uses.

/**
 * @typedef {{text: string, options: string[], min: number, max: number, ranks?: number,
 *   tally?: "mix"}} Question
 * @typedef {{first_serial: number, ballots: number, spares: number, weight: number, questions: number[]}} Class
 * @typedef {{id: string, fingerprint: string, title: string, opens: string, closes: string, timezone?: string,
 *   language: string, codes: "full" | "keypad" | "short", questions: Question[], contact?: string,
 *   messages?: Record<string, Record<string, string>>, officer?: {extend_until?: string}, ballots: number,
 *   officer_keys?: {signing: string}, classes?: Class[], weight_decimals?: number, cores: object[], boards: number,
 *   network?: {gateways?: {url?: string, http?: string}[], boards?: {url?: string}[]}}} Manifest
 * @typedef {(value: any) => boolean} Rule
 */

/** @type {Rule} It allows exactly the fields that this page knows. */
const isManifest = (() => {
  const text = (v) => typeof v === "string";
  const flag = (v) => typeof v === "boolean";
  const count = (v) => Number.isSafeInteger(v) && v >= 0;
  const among = (...values) => (v) => values.includes(v);
  const hex = (size) => (v) => text(v) && v.length === 2 * size && /^[0-9a-f]+$/.test(v);
  const maybe = (rule) => (v) => v === undefined || rule(v);
  const list = (rule) => (v) => Array.isArray(v) && v.every(rule);
  const isObject = (v) => typeof v === "object" && v !== null && !Array.isArray(v);
  const table = (rule) => (v) => isObject(v) && Object.values(v).every(rule);
  const object = (rules) => (v) => isObject(v) && Object.keys(v).every((name) => Object.keys(rules).includes(name)) &&
    Object.entries(rules).every(([name, rule]) => rule(v[name]));
  const key = hex(32);
  return object({
    format: among(1, 2), fingerprint: key, id: hex(16), title: text, opens: text, closes: text, timezone: maybe(text),
    language: text, mode: among("async", "ic"), codes: among("full", "keypad", "short"), open_unvoted: flag,
    questions: list(object({
      text, options: list(text), min: count, max: count,
      seats: maybe(count), quorum: maybe(text), majority: maybe(text), groups: maybe(list(text)),
      ranks: maybe(count), tally: maybe(among("mix")), count: maybe(among("stv", "schulze")),
    })),
    messages: maybe(table(table(text))), contact: maybe(text), links: maybe(flag),
    officer: maybe(object({ extend_until: maybe(text) })), officer_keys: maybe(object({ signing: key, tls: key })),
    ballots: count, spares: count, chunk_ballots: count, weight_decimals: maybe(count),
    classes: maybe(list(object({
      first_serial: count, first_slot: count, ballots: count, spares: count, weight: count, questions: list(count),
    }))),
    cores: list(object({ signing: key, tls: key, coin: key })), boards: count,
    gateways: list(object({ tls: key, ssh: key, ssh_fingerprint: text })), trustees: list(key), threshold: count,
    msk: object({ hash: key, salt: hex(8), feldman: list(key) }), root: key, mix_key: maybe(list(key)),
    network: () => true, // It is outside the fingerprint, and only secure addresses are taken from it.
  });
})();

/**
 * This follows election/fingerprint.go and election/format.go.
 * @param {Manifest & Record<string, any>} m
 */
async function fingerprintOf(m) {
  const pieces = [label(m.id, "manifest")];
  const put = (...values) => values.forEach((v) => {
    if (typeof v === "number") pieces.push(bigEndian(v, 8));
    else pieces.push(bigEndian(utf8(v).length, 8), utf8(v));
  });
  const raw = (...hex) => pieces.push(...hex.map(fromHex));
  const each = (items, write = put) => (put(items.length), items.forEach((item) => write(item)));
  const sorted = (table, write) => each(Object.keys(table).sort(), (name) => (put(name), write(table[name])));

  put(m.format, m.title, m.opens, m.closes, m.timezone ?? "", m.language, m.mode, m.codes, Number(m.open_unvoted));
  each(m.questions, (q) => (put(q.text, q.min, q.max), each(q.options)));
  sorted(m.messages ?? {}, (texts) => sorted(texts, put));
  put(m.ballots, m.spares, m.chunk_ballots);
  each(m.cores, (core) => raw(core.signing, core.tls, core.coin));
  put(m.boards);
  each(m.gateways, (gateway) => raw(gateway.tls, gateway.ssh));
  put(m.threshold);
  each(m.trustees, raw);
  raw(m.msk.hash, m.msk.salt);
  each(m.msk.feldman, raw);
  raw(m.root);

  const field = (name, write = put) => m[name] && (put(name), write(m[name]));
  const ofQuestions = (name, unused, write = put) =>
    m.questions.some((q) => q[name]) && (put(name), m.questions.forEach((q) => write(q[name] ?? unused)));
  field("classes", (classes) =>
    each(classes, (c) => (put(c.first_serial, c.first_slot, c.ballots, c.spares, c.weight), each(c.questions))));
  if (m.codes === "short") field("codes");
  field("contact");
  ofQuestions("count", "");
  ofQuestions("groups", [], each);
  field("links", () => put(1));
  ofQuestions("majority", "");
  field("mix_key", (points) => each(points, raw));
  field("officer", (officer) => put(officer.extend_until ?? ""));
  field("officer_keys", (keys) => raw(keys.signing, keys.tls));
  ofQuestions("quorum", "");
  ofQuestions("ranks", 0);
  ofQuestions("seats", 0);
  ofQuestions("tally", "");
  field("weight_decimals");
  return toHex(await sha256(join(pieces)));
}

/**
 * @param {string} json
 * @returns {Promise<Manifest | undefined>} Nothing, unless the page knows all of it and it matches its fingerprint.
 */
async function readManifest(json) {
  const m = parseJSON(json);
  if (isManifest(m) && (await fingerprintOf(m)) === m.fingerprint) return m;
}
