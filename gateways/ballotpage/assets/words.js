// The texts, by the rules of package messages. TEXTS comes from texts.go.

let language = "en";
/** @type {Record<string, string>} */
let texts = {};

/** @type {(code: string) => string} */
const parentOf = (code) => code.split("-")[0];

/** @type {(code: string, m?: Manifest) => Record<string, string>} An election may reword labels, but no verdict. */
function ownTexts(code, m) {
  const own = {};
  for (const from of [parentOf(code), code]) {
    [...TEXTS.labels, ...TEXTS.verdicts].forEach((key, i) => {
      const text = (i < TEXTS.labels.length && m?.messages?.[from]?.[key]) || TEXTS.languages[from]?.[i];
      if (text) own[key] = text;
    });
  }
  return own;
}

/** @type {(m?: Manifest) => string[]} The election's own language comes first. */
const languagesOf = (m) =>
  [...new Set([m?.language ?? "en", ...Object.keys(TEXTS.languages), ...Object.keys(m?.messages ?? {})])];

/** @param {Manifest} [m] Her choice in the menu comes first, then her browser's, then the election's. */
function pickLanguage(m) {
  const codes = languagesOf(m);
  const match = (wanted) => codes.find((code) => code === wanted) ?? codes.find((code) => code === parentOf(wanted)) ??
    codes.find((code) => parentOf(code) === parentOf(wanted));
  language = [session("language"), ...navigator.languages].map(match).find(Boolean) ?? codes[0];
  texts = { ...ownTexts("en", m), ...ownTexts(codes[0], m), ...ownTexts(language, m) };
  const rightToLeft = /Adlm|Arab|Hebr|Nkoo|Rohg|Syrc|Thaa/.test(new Intl.Locale(language).maximize().script);
  Object.assign(document.documentElement, { lang: language, dir: rightToLeft ? "rtl" : "ltr" });
}

/** @type {(key: string, values?: Record<string, string | number>) => string} A key without an area is this page's. */
const say = (key, values) =>
  (texts[key] ?? texts["link." + key] ?? texts["link.verdict." + key]).replace(/\{(\w+)\}/g, (_, name) => values[name]);

/** @type {(m: Manifest, closes: number) => string} */
function showHours(m, closes) {
  const style = { year: "numeric", month: "long", day: "numeric", hour: "numeric", minute: "2-digit" };
  const show = (timeZone) => new Intl.DateTimeFormat(language, { ...style, timeZone, timeZoneName: "short" })
    .formatRange(Date.parse(m.opens), closes);
  try {
    return show(m.timezone);
  } catch {
    return show(undefined); // This browser does not know the zone, and names its own.
  }
}
