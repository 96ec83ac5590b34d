// The screens that say where her ballot stands, during the vote and after it.

/** @type {(vote?: Vote) => number[]} Those of a ranking are in order of rank. */
const optionsOf = (vote) => [...(vote?.lines ?? [])].sort((a, b) => a.rank - b.rank).map((line) => line.option);

/** @param {number} number */
function stateCard(number) {
  const sent = app.sent[number], mark = markOf(number);
  if (sent?.counted) return card(number, "counted", optionsOf(sent), note("is_counted", "tick"));
  if (sent) {
    const refusals = new Map([["used", "used"], ["invalid", "refused"], ["cancelled", "vote.cancelled"],
      ["closed", "vote.closed"], ["not_open", "vote.not_open"]]);
    const refusal = refusals.get(app.refusals[number]);
    return card(number, "unconfirmed", optionsOf(sent), note(refusal ?? "no_receipt", "warn"),
      refusal === "vote.cancelled" && note("vote.cancelled_advice"));
  }
  if (sentHere(number)) return card(number, "forgotten", [], note("sent_here", "info"));
  if (!mark) return card(number, "open", [], note(app.survey.phase === "closed" ? "unanswered" : "later", "hint"));
  const disputed = app.survey.marks.some((marks) => !marks[mark].includes(number));
  return card(number, mark, [], note(mark === "voted" ? "said_voted" : "said_cancelled", "info"),
    disputed && note("disputed", "warn"));
}

/** @returns {Child} What marks mean for her. They are only a gateway's word, so she may overrule them. */
function doubts() {
  const marks = app.ballot.questions.map(markOf);
  const overrule = () => {
    app.overruled.push(...app.ballot.questions.filter(markOf));
    app.answering = true;
    draw();
  };
  return marks.some(Boolean) && [
    marks.includes("voted") && note("voted_advice"), marks.includes("cancelled") && note("vote.cancelled_advice"),
    app.survey.phase !== "closed" && folded("doubt", note("doubt_advice", "warn"), button("go_on", overrule, "other")),
  ];
}

function showStanding() {
  const { questions } = app.ballot, closed = app.survey.phase === "closed";
  const count = questions.filter((number) => app.sent[number]?.counted).length, total = questions.length;
  const answer = () => {
    app.answering = true;
    draw();
  };
  const screen = (name, tone, heading, ...lead) => show(name, tone, heading, lead,
    app.overtaken && note("earlier", "warn"),
    closed && [app.published ? note("check_wait", "info") : note("no_majority", "warn"),
      button("retry", reload, "other")],
    !closed && openQuestions().length > 0 && button("rest", answer, "other"), doubts(), questions.map(stateCard));
  if (unconfirmed().length) {
    screen("unfinished", "warn", say("unfinished"), app.liars.length > 0 && note("wrong_receipt", "bad"),
      note("unfinished_advice"), button("resend", resend));
  } else if (count === total) {
    screen("counted", "good", say("counted"), !closed && note("counted_advice"));
  } else if (count) {
    screen("partly", "good", say("counted_some", { count, total }), !closed && note("counted_advice"));
  } else if (closed) {
    screen("closed", "info", say("vote.closed"));
  } else if (questions.some((number) => markOf(number) === "cancelled")) {
    screen("cancelled", "warn", say("vote.cancelled"));
  } else {
    screen("used", "info", say("voted_title"));
  }
}

function showCheck() {
  const { m, link, questions } = app.ballot, { findings } = app;
  const tones = { good: "tick", pending: "info", unvoted: "hint", cancelled: "warn", lost: "warn" };
  const any = (...verdicts) => findings.some(({ verdict }) => verdicts.includes(verdict));
  const [name, tone] = findings.some(({ verdict }) => !tones[verdict]) ? ["check_bad", "bad"] :
    !any("good", "pending") ? ["check_none", "warn"] : any("lost", "cancelled") ? ["check_some", "warn"] :
    any("unvoted") ? ["check_partly", "info"] : any("pending") ? ["check_pending", "info"] : ["check_good", "good"];
  const count = findings.filter(({ vote }) => vote).length;
  const file = new Blob([claimsFile(m, findings)], { type: "text/csv" });
  const save = { id: "claims", href: URL.createObjectURL(file), download: `claims-${link.serial}.csv` };
  show(name, tone, say(name, { count, total: questions.length }), tone === "bad" && note("check_bad_advice"),
    any("cancelled") && note("cancelled_advice"), any("lost") && note("lost_advice"),
    findings.some(({ number, verdict }) => verdict !== "cancelled" && !app.sent[number]) && note("not_yours"),
    findings.map(({ number, verdict, vote }) => card(number, verdict, optionsOf(vote),
      note(verdict === "cancelled" ? "vote.cancelled" : verdict, tones[verdict] ?? "bad"))),
    findings.some(({ claims }) => claims.length) &&
      [el("a.button.other", save, say("claims")), note("claims_hint", "hint")]);
}

/** @param {string} key Why the page cannot go on. */
function showStop(key) {
  if (key === "forgotten" || key === "no_link") return show(key, "info", say(key));
  const typing = app.ballot ? secureURLs(app.ballot.m.network?.gateways).slice(0, 3) : [];
  show(key, "warn", say("stopped"), note(key), key === "unreachable" && button("retry", reload), note("type_instead"),
    typing.map((url) => el("p", {}, el("a", { href: url + "/", dir: "ltr" }, url))), note("elsewhere", "hint"));
}
