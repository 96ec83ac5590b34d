// The page's state, and all that changes it. Only her tap on "cast" or "resend" sends a code.

/** @typedef {Vote & {counted: boolean}} Sent */

const MANIFEST_LIMITS = { bytes: 64 << 20, seconds: 180 };

const app = {
  /** @type {Ballot | undefined} */ ballot: undefined,
  /** @type {Survey | undefined} */ survey: undefined,
  /** @type {Published | undefined} */ published: undefined,
  /** @type {Finding[] | undefined} What the boards show of her ballot, once they show the votes. */
  findings: undefined,
  /** @type {Record<number, number[]>} The options that she has ticked, in that order. */ picks: {},
  /** @type {Record<number, Sent>} What the device has stored. */ sent: {},
  /** @type {number[]} See Stored. */ forgotten: [],
  /** @type {string[]} */ liars: [],
  /** @type {Record<number, unknown>} */ refusals: {},
  /** @type {number[]} The questions on which she goes on in spite of the marks. */ overruled: [],
  busy: "loading", // the text that shows while she waits
  stop: "", // the text that says why the page cannot go on
  answering: false, // She has come back to the questions that are left.
  complain: false, // She asked for the review with too few ticks, or too many.
  overtaken: false, // Another tab chose first.
  leaving: false,
};

/** @type {(number: number) => "voted" | "cancelled" | undefined} One gateway's word holds a question back. */
const markOf = (number) => (sentHere(number) || app.overruled.includes(number) ? undefined :
  ["voted", "cancelled"].find((mark) => app.survey.marks.some((marks) => marks[mark].includes(number))));
/** @type {(number: number) => boolean} */
const sentHere = (number) => Boolean(app.sent[number]) || app.forgotten.includes(number);
const openQuestions = () => app.ballot.questions.filter((number) => !sentHere(number) && !markOf(number));
const unconfirmed = () => Object.values(app.sent).filter((sent) => !sent.counted);

function draw() {
  pickLanguage(app.ballot?.m);
  if (app.stop) return showStop(app.stop);
  if (app.busy) return show("busy", "plain", say(app.busy), el("progress", { "aria-label": say(app.busy) }));
  if (app.findings) return showCheck();
  const begun = Object.keys(app.sent).length > 0;
  if (app.survey.phase === "closed" || !openQuestions().length || (begun && !app.answering)) return showStanding();
  if (history.state === "review" && answered().length && !openQuestions().some(breaksRule)) return showReview();
  showForm();
}

/** @type {(text: string, work: () => Promise<string | void>) => Promise<void>} Work may give a reason to stop. */
async function whileBusy(text, work) {
  app.busy = text;
  draw();
  const stop = await work().catch(() => "failed");
  Object.assign(app, { busy: "", stop: app.stop || stop });
  draw();
}

/** @param {Stored} stored */
async function adopt({ votes, forgotten, liars }) {
  Object.assign(app, { forgotten, liars });
  for (const [number, { codes, receipts }] of Object.entries(votes)) {
    const vote = await findVote(app.ballot, Number(number), codes);
    app.sent[number] = { ...vote, counted: same(receipts, vote.lines.map((line) => line.receipt)) };
  }
}

/** Boards see the serial that is asked for, so they are asked only once voting may be over. */
async function lookAround() {
  const { ballot } = app;
  app.survey = await survey(ballot);
  if (app.survey.phase === "voting" && !app.survey.maybeOver) return;
  const published = (app.published = await askBoards(ballot));
  if (published && published.phase !== "waiting") app.survey.phase = "closed";
  if (!["counting", "finished"].includes(published?.phase)) return;
  const check = (number) => checkQuestion(ballot, number, published, app.sent[number], app.forgotten.includes(number));
  app.findings = [...await Promise.all(ballot.questions.map(check)), ...checkHidden(ballot, published)];
}

/** @param {string} fragment */
async function load(fragment) {
  // Hosts other than gateways may not forbid frames, in which another site could steer her taps.
  if (!isSecureContext || !crypto.subtle || top !== self) return "unsupported";
  if (!fragment) return "no_link";
  const link = await readLink(fragment);
  if (!link) return "bad_link";
  const json = await request("election.json", MANIFEST_LIMITS);
  if (!json) return "unreachable";
  const m = await readManifest(json);
  app.ballot = m && (await openBallot(m, link));
  if (!app.ballot) return "bad_election";
  const stored = await updateStored(app.ballot.key).catch(() => undefined);
  if (stored) await adopt(stored);
  await lookAround();
  if (!stored && app.survey.phase !== "closed") return "no_storage";
}

/** Asks for the marks again, since the page may have lain open. If there is news, she sees that and nothing is sent. */
const cast = () => whileBusy("web.sending", async () => {
  const numbers = answered(), warned = !app.survey.marks.length;
  await lookAround();
  const { phase, marks } = app.survey;
  if (phase === "waiting" || phase === "closed" || numbers.some(markOf) || (!marks.length && !warned)) return;
  const votes = {};
  for (const number of numbers) votes[number] = { codes: await chooseCodes(app.ballot, number, picked(number)) };
  return storeAndSend(votes);
});

const resend = () => whileBusy("web.sending", () => storeAndSend({}));

/** @param {Stored["votes"]} votes The new ones. */
async function storeAndSend(votes) {
  const { ballot } = app;
  // If the browser's data were cleared under this tab, that puts back what the tab knows to have been sent.
  const known = Object.entries(app.sent).map(([number, { lines }]) => [number, { codes: lines.map((l) => l.code) }]);
  const stored = await storeVotes(ballot.key, { ...votes, ...Object.fromEntries(known) }).catch(() => undefined);
  if (!stored) return unconfirmed().length ? undefined : "no_storage";
  await adopt(stored);
  app.overtaken = Object.keys(votes).some((n) =>
    !same(asCounted(n, picked(n)), asCounted(n, optionsOf(app.sent[n]))));
  app.answering = false;
  history.replaceState(null, "");
  try {
    app.refusals = await deliver(ballot, stored, app.survey.working);
    await adopt(await updateStored(ballot.key));
  } catch {
    // The storage failed on the way. The votes then show as unfinished, which is safe.
  }
}

/** Her other tabs forget the ballot too. */
const tabs = window.BroadcastChannel && new BroadcastChannel("ddemos-forget");

const forget = () => whileBusy("forget", async () => {
  const cleared = await forgetVotes(app.ballot.key).catch(() => undefined);
  if (!cleared && Object.keys(app.sent).length) return "failed"; // A browser that always refused storage holds nothing.
  tabs?.postMessage(app.ballot.key);
  dropBallot();
});

function dropBallot() {
  session("link", "");
  Object.assign(app, { ballot: undefined, survey: undefined, picks: {}, sent: {}, stop: "forgotten" });
  draw();
}

function reload() {
  app.leaving = true;
  location.reload();
}

addEventListener("DOMContentLoaded", () => {
  const fragment = session("link", location.hash.slice(1, MAX_FRAGMENT) || undefined);
  history.replaceState(null, "", location.pathname);
  tabs?.addEventListener("message", ({ data }) => data === app.ballot?.key && dropBallot());
  // Another link, opened in this tab, changes only the fragment.
  addEventListener("popstate", () => (location.hash ? reload() : draw()));
  addEventListener("pageshow", ({ persisted }) => persisted && reload());
  addEventListener("beforeunload", (event) => {
    const voting = app.survey && !app.stop && app.survey.phase !== "closed";
    if (!voting || app.leaving || !(unconfirmed().length || answered().length)) return;
    event.preventDefault();
    event.returnValue = true; // for older browsers
  });
  whileBusy("loading", () => load(fragment));
});
