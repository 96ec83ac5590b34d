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

/**
 * A ranking is ticked like any other list. The order of her ticks gives the ranks, and taking one away closes the gap.
 * @param {number} number
 */
function questionField(number) {
  const { options, min, max, ranks, tally } = app.ballot.m.questions[number - 1], long = options.length >= SEARCH_FROM;
  const kind = max === 1 ? "one" : ranks ? "in_order" : min === max ? "exactly" : min ? "between" : "up_to";
  const rule = say(kind, { min, max }), ranking = kind === "in_order";
  const status = el("p", { role: "status", id: "status-" + number });
  // These buttons hide once nothing is left, so the focus must then move on.
  const takeBack = (key, keep) => el("button.quiet." + key, { type: "button", onclick() {
    pick(keep(picked(number)));
    if (!picked(number).length) rows.find((row) => !row.hidden)?.control.focus({ preventScroll: true });
  } }, say(key));
  const buttons = el("span", {}, ranking && takeBack("undo", (chosen) => chosen.slice(0, -1)),
    takeBack("clear", () => []));
  const pick = (chosen, complain) => {
    app.picks[number] = chosen;
    for (const { control, lastChild } of rows) {
      const option = Number(control.value), rank = chosen.indexOf(option) + 1;
      control.checked = rank > 0;
      if (ranking) lastChild.textContent = option && rank ? say("vote.rank", { rank }) : "";
    }
    const count = chosen.filter(Boolean).length, wrong = count > max || complain;
    const counted = max > 1 && count ? say("chosen", { count }) : "";
    const name = (option, i) => (ranking && option ? `${i + 1}. ` : "") + optionName(number, option);
    const names = long || ranking ? chosen.map(name).join(", ") : "";
    status.textContent = [counted, names, wrong && rule].filter(Boolean).join(" · ");
    status.className = wrong ? "bad" : "hint";
    buttons.hidden = !chosen.length;
  };
  const rows = [...options.map((_, i) => i + 1), ...(min ? [] : [0])].map((option) => {
    // Blank excludes all else.
    const onchange = ({ target }) => {
      const others = max > 1 && option ? picked(number).filter((other) => other && other !== option) : [];
      pick(target.checked ? [...others, option] : others);
    };
    const type = max > 1 ? "checkbox" : "radio";
    return el("label", {}, el("input", { type, name: "q" + number, value: option, onchange }),
      theirs(optionName(number, option)), ranking && el("b.rank"));
  });
  const found = el("p.hint", { role: "status" });
  const oninput = ({ target }) => {
    const words = searchable(target.value).split(/\s+/);
    for (const row of rows) {
      const name = searchable(optionName(number, Number(row.control.value)));
      row.hidden = !words.every((word) => name.includes(word));
    }
    found.textContent = target.value && say("found", { count: rows.filter((row) => !row.hidden).length });
  };
  pick(picked(number), app.complain && breaksRule(number));
  // Above a ranking, two buttons would push the list down as they appear, just when she aims at her second choice.
  return el("fieldset.card", { id: "question-" + number, "aria-describedby": `rule-${number} ${status.id}` },
    el("legend", {}, el("h2", {}, questionTitle(number))),
    el("div.split", {}, el("p.hint", { id: "rule-" + number }, rule), !ranking && buttons),
    long && [el("input", { type: "search", placeholder: say("search"), "aria-label": say("search"), oninput,
      autocomplete: "off", spellcheck: false }), found],
    el(long ? "div.long" : "div", {}, rows), status, ranking && buttons, tally && note("ballot.mixed", "hint"));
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
