// What all screens share. Texts enter the page only as text nodes.

/** @typedef {Node | string | false | undefined | Child[]} Child */

/** @type {(selector: string, properties?: object, ...children: Child[]) => HTMLElement} A selector is tag.class. */
function el(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (/-|^role$/.test(name)) node.setAttribute(name, value);
    else node[name] = value;
  }
  if (classes.length) node.classList.add(...classes);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

/** @type {(key: string, tone?: string) => HTMLElement} */
const note = (key, tone = "plain") => el("p." + tone, {}, say(key));
/** @type {(key: string, onclick: (event: MouseEvent) => void, look?: string) => HTMLElement} */
const button = (key, onclick, look = "main") => el("button." + look, { id: key, type: "button", onclick }, say(key));
/** @type {(key: string, ...children: Child[]) => HTMLElement} */
const folded = (key, ...children) => el("details", {}, el("summary", { id: key }, say(key)), children);
/** @type {(text: string) => HTMLElement} The election's own texts keep their direction. */
const theirs = (text) => el("bdi", {}, text);
/** @type {(text: string) => HTMLElement} */
const digits = (text) => el("code", { dir: "ltr" }, text);
/** @type {(name: string, value: Child) => Child} */
const fact = (name, value) => [el("dt", {}, name), el("dd", {}, value)];

/** @type {(number: number) => Child} */
function questionTitle(number) {
  const { questions } = app.ballot.m;
  return [questions.length > 1 && el("small", {}, say("vote.question", { number }), " "),
    theirs(questions[number - 1].text)];
}

/** @type {(number: number, option: number) => string} */
const optionName = (number, option) => app.ballot.m.questions[number - 1].options[option - 1] ?? say("ballot.blank");

/** @type {(number: number, options: number[]) => number[]} Without blanks and repeats. Only a ranking has an order. */
function asCounted(number, options) {
  const counted = [...new Set(options.filter(Boolean))];
  return app.ballot.m.questions[number - 1].ranks ? counted : counted.sort((a, b) => a - b);
}

/** @type {(number: number, state: string, options: number[], ...children: Child[]) => HTMLElement} */
function card(number, state, options, ...children) {
  const named = options.some(Boolean) ? asCounted(number, options) : options.slice(0, 1);
  const list = app.ballot.m.questions[number - 1].ranks && named[0] ? "ol" : "ul";
  const items = named.map((option) => el("li", {}, theirs(optionName(number, option))));
  return el("section.card", { id: "question-" + number, "data-state": state }, el("h2", {}, questionTitle(number)),
    items.length > 0 && el(list, {}, items), children);
}

/**
 * Replaces the screen, and takes a screen reader to its heading.
 * @type {(name: string, tone: string, heading: string, ...children: Child[]) => void}
 */
function show(name, tone, heading, ...children) {
  const m = app.ballot?.m, title = el("h1." + tone, { tabIndex: -1 }, heading);
  const onchange = ({ target }) => {
    session("language", target.value);
    draw();
    document.getElementById("language").focus();
  };
  const entry = (code) =>
    el("option", { value: code, lang: code, selected: code === language }, ownTexts(code, m)["language.name"] ?? code);
  const menu = el("select", { id: "language", "aria-label": say("web.language"), onchange }, languagesOf(m).map(entry));
  document.title = m?.title ?? say("ballot.yours");
  document.body.replaceChildren(el("header", {}, el("p", {}, m && theirs(m.title)), menu),
    el("main", { id: "screen-" + name }, title, children), el("footer", {}, m && app.survey && !app.busy && about()));
  title.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @returns {Child} The hours and the contact, and folded away, all that the paper would show her. */
function about() {
  const { m, link } = app.ballot, { closes } = app.survey;
  const sent = Object.entries(app.sent).map(([number, { part, lines, counted }]) => fact(
    `${say("vote.question", { number })} · ${say("ballot.part", { part: "AB"[part] })}`,
    lines.map(({ code, receipt }) => el("p", {}, say("ballot.code"), ": ", digits(code), el("br"),
      say(counted ? "ballot.receipt" : "expected"), ": ", digits(receipt)))));
  return [
    el("dl", {},
      fact(say("vote.hours"), [showHours(m, closes), closes > Date.parse(m.closes) && note("vote.extended")]),
      m.contact && fact(say("vote.contact"), theirs(m.contact))),
    folded("details", el("p", {}, say("ballot.serial", link)),
      el("dl", {}, fact(say("vote.fingerprint"), digits(inFours(m.fingerprint))), sent)),
    folded("forget", note("forget_advice"), unconfirmed().length > 0 && note("forget_warning", "warn"),
      button("forget_now", forget, "other")),
  ];
}
