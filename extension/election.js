// Reads election.json as strictly as ddemos does, so that both find the same boards in it. Only the spelling is checked
// here: the boards' addresses are outside the fingerprint, so hashing the file would say nothing about them.

/** @typedef {{format: number, boards: number, network?: {boards?: {url?: string}[]}}} Manifest */
/** @typedef {(value: unknown, later: boolean) => boolean} Rule `later` is set for a format after the first. */

const text = (v) => typeof v === "string";
const integer = Number.isInteger;
const like = (pattern) => (v) => text(v) && pattern.test(v);
const hex = (bytes) => like(new RegExp(`^[0-9a-f]{${2 * bytes}}$`));
const time = like(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-](?!00:00)\d\d:\d\d)$/);
const isObject = (v) => typeof v === "object" && v !== null && !Array.isArray(v);
const list = (rule) => (v, later) => Array.isArray(v) && v.every((item) => rule(item, later));
const table = (rule) => (v) => isObject(v) && Object.values(v).every(rule);
// An optional field is left out when it is unused. In `network`, which people edit, it may also be null or empty.
const optional = (rule) => (v) => v === undefined || (rule(v) && Object.keys(v).length > 0);
const edited = (rule) => (v, later) => v === undefined || v === null || rule(v, later);

/**
 * object allows exactly these fields. A later format may add others, but no key in another case.
 * @param {Record<string, Rule>} rules
 * @returns {Rule}
 */
const object = (rules) => (v, later) =>
  isObject(v) &&
  Object.keys(v).every((key) => Object.hasOwn(rules, key) || (later && /^[a-z0-9_]+$/.test(key))) &&
  Object.entries(rules).every(([key, rule]) => rule(v[key], later));

const addresses = (...keys) => edited(list(edited(object(Object.fromEntries(keys.map((key) => [key, edited(text)]))))));
const key = hex(32);

const isManifest = object({
  format: integer, fingerprint: key, id: hex(16), title: text, opens: time, closes: time, timezone: optional(text),
  language: text, mode: text, codes: text, open_unvoted: (v) => typeof v === "boolean",
  questions: list(object({ text, options: list(text), min: integer, max: integer })),
  messages: optional(table(table(text))),
  ballots: integer, spares: integer, chunk_ballots: integer, boards: integer, threshold: integer,
  cores: list(object({ signing: key, tls: key, coin: key })),
  gateways: list(object({ tls: key, ssh: key, ssh_fingerprint: text })),
  trustees: list(key), msk: object({ hash: key, salt: hex(8), feldman: list(key) }), root: key,
  network: edited(object({
    cores: addresses("address"),
    boards: addresses("url"),
    gateways: addresses("http", "ssh", "telnet", "smpp", "url", "sms_number"),
  })),
});

/**
 * readManifest throws unless the file is a manifest with only one reading. An editor may have saved it as UTF-16.
 * @param {Uint8Array} bytes
 * @returns {Manifest}
 */
export function readManifest(bytes) {
  const encoding = { "fffe": "utf-16le", "feff": "utf-16be" }[bytes.subarray(0, 2).toHex()] ?? "utf-8";
  const manifest = parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  if (!isManifest(manifest, manifest?.format > 1)) throw new SyntaxError("a field is missing, unknown or misspelt");
  return manifest;
}

/**
 * parse is JSON.parse without repeated keys, lone surrogates, or numbers other than plain whole ones.
 * @param {string} json
 */
function parse(json) {
  const value = JSON.parse(json);
  // The text is now known to be JSON, so these tokens are all its strings, numbers and braces.
  const open = [];
  for (const [token, string, colon] of json.matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]|[-\d][-+.\deE]*/g)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (string ? !JSON.parse(string).isWellFormed() : !/^(0|[1-9]\d*)$/.test(token)) throw new SyntaxError(token);
    else if (colon && open.at(-1).has(JSON.parse(string))) throw new SyntaxError(`${string} is repeated`);
    else if (colon) open.at(-1).add(JSON.parse(string));
  }
  return value;
}
