// The two screens before the vote: choosing, and the review.

const SEARCH_FROM = 16; // options

/** @type {(number: number) => number[]} Empty while the question is unanswered. A blank vote is [0]. */
const picked = (number) => app.picks[number] ?? [];
/** @type {() => number[]} */
const answered = () => openQuestions().filter((number) => picked(number).length);
/** @type {(text: string) => string} */
const searchable = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {number} number */
function breaksRule(number) {
  const { min, max } = app.ballot.m.questions[number - 1], { length } = picked(number);
  return length > max || (length > 0 && length < min);
}

/** @param {number} number */
function questionField(number) {
  const { options, min, max } = app.ballot.m.questions[number - 1], long = options.length >= SEARCH_FROM;
  const rule = say(max === 1 ? "one" : min === max ? "exactly" : min ? "between" : "up_to", { min, max });
  const status = el("p", { role: "status", id: "status-" + number });
  const clear = el("button.quiet", { type: "button", onclick() {
    pick([]);
    rows.find((row) => !row.hidden)?.control.focus({ preventScroll: true });
  } }, say("clear"));
  const pick = (chosen, complain) => {
    app.picks[number] = chosen;
    for (const { control } of rows) control.checked = chosen.includes(Number(control.value));
    const count = chosen.filter(Boolean).length, wrong = count > max || complain;
    const counted = max > 1 && count ? say("chosen", { count }) : "";
    const names = long ? chosen.map((option) => optionName(number, option)).join(", ") : "";
    status.textContent = [counted, names, wrong && rule].filter(Boolean).join(" · ");
    status.className = wrong ? "bad" : "hint";
    clear.hidden = !chosen.length;
  };
  const rows = [...options.map((_, i) => i + 1), ...(min ? [] : [0])].map((option) => {
    // Blank excludes all else.
    const onchange = ({ target }) => {
      const others = max > 1 && option ? picked(number).filter((other) => other && other !== option) : [];
      pick(target.checked ? [...others, option] : others);
    };
    const type = max > 1 ? "checkbox" : "radio";
    return el("label", {}, el("input", { type, name: "q" + number, value: option, onchange }),
      theirs(optionName(number, option)));
  });
  const found = el("p.hint", { role: "status" });
  const oninput = ({ target }) => {
    const words = searchable(target.value).split(/\s+/);
    for (const row of rows) row.hidden = !words.every((word) => searchable(row.textContent).includes(word));
    found.textContent = target.value && say("found", { count: rows.filter((row) => !row.hidden).length });
  };
  pick(picked(number), app.complain && breaksRule(number));
  return el("fieldset.card", { id: "question-" + number, "aria-describedby": `rule-${number} ${status.id}` },
    el("legend", {}, el("h2", {}, questionTitle(number))),
    el("div.split", {}, el("p.hint", { id: "rule-" + number }, rule), clear),
    long && [el("input", { type: "search", placeholder: say("search"), "aria-label": say("search"), oninput,
      autocomplete: "off", spellcheck: false }), found],
    el(long ? "div.long" : "div", {}, rows), status);
}

/** @returns {Child} What she must know before she goes on. */
const cautions = () => [
  app.survey.phase === "waiting" && note("vote.not_open", "warn"),
  !app.survey.marks.length && note("no_marks", "warn"),
  app.overruled.length > 0 && note("doubt_advice", "warn"),
];

function showForm() {
  const { questions, weight, link } = app.ballot, open = openQuestions();
  const empty = el("p.bad", { role: "alert" });
  const review = () => {
    const faulty = open.find(breaksRule);
    if (faulty) {
      app.complain = true;
      draw();
      document.querySelector(`#question-${faulty} input`).focus();
    } else if (answered().length) {
      history.pushState("review", "");
      draw();
    } else {
      empty.textContent = say("nothing");
    }
  };
  show("form", "plain", say("ballot.yours"), note("intro"),
    weight && el("p", {}, say("ballot.weight", { weight })), link.questions.length > 0 && note("ballot.replaces"),
    el("p.hint", {}, say("trust"), " ", say("elsewhere")), cautions(), doubts(),
    questions.map((number) => (open.includes(number) ? questionField(number) : stateCard(number))),
    empty, button("review", review));
  app.complain = false;
}

function showReview() {
  show("review", "plain", say("review_title"), note("unsent", "info"), cautions(),
    app.ballot.questions.map((number) =>
      (answered().includes(number) ? card(number, "chosen", picked(number)) : stateCard(number))),
    el("p", {}, say("web.final"), " ", say("elsewhere")),
    // The second half of a double tap on "review" may land here.
    button("cast", ({ detail }) => detail < 2 && cast()), button("change", () => history.back(), "other"));
}
