// Checks the ballot after the close, against what most boards publish.

/**
 * @typedef {{question: number, state: string, cast: string[],
 *   opened: {part: string, lines: {option: number, code: string, rank?: number}[]}[]}} Slot
 * @typedef {{phase: string, questions: Slot[]}} Published As boardapi.Ballot.
 * @typedef {{number: number, verdict: string, vote?: Vote, claims: Claim[]}} Finding
 * @typedef {{code: string, option?: number, rank: number}} Claim That of a cast code has no option.
 */

const BOARD_LIMITS = { bytes: 16 << 20, seconds: 40 };

/** @type {(ballot: Ballot) => Promise<Published | undefined>} What more than half of all boards say, to the byte. */
async function askBoards({ m, link }) {
  const answers = [];
  const agreed = parseJSON(await new Promise((done) => {
    Promise.all(secureURLs(m.network?.boards).slice(0, m.boards).map(async (url) => {
      const answer = await request(`${url}/api/v1/ballots/${link.serial}`, BOARD_LIMITS);
      answers.push(answer);
      if (answer && 2 * answers.filter((other) => other === answer).length > m.boards) done(answer);
    })).then(() => done());
  }));
  if (agreed?.fingerprint === m.fingerprint && agreed.serial === link.serial) return agreed;
}

/**
 * Forgotten means that this device saw the vote counted, and no longer has its codes.
 * @type {(ballot: Ballot, number: number, published: Published, sent?: Sent, forgotten: boolean) => Promise<Finding>}
 */
async function checkQuestion(ballot, number, published, sent, forgotten) {
  const slot = published.questions.find((s) => s.question === number) ?? { state: "unvoted", cast: [], opened: [] };
  const vote = slot.state === "voted" ? await findVote(ballot, number, slot.cast) : undefined;
  const parts = [await ballot.lines(number, 0), await ballot.lines(number, 1)];
  const rows = (lines) => lines.map((line) => `${line.code},${line.option},${line.rank ?? 0}`).sort();
  const codes = ({ lines }) => lines.map((line) => line.code).sort();
  const changed = sent && !(vote && same(codes(sent), codes(vote)));

  const verdict = () => {
    if (slot.opened.some(({ part, lines }) => !same(rows(lines), rows(parts["AB".indexOf(part)])))) return "misprint";
    if ((sent?.counted && changed) || (forgotten && slot.state !== "voted")) return "missing";
    if (slot.state === "cancelled" || slot.state === "void") return slot.state;
    if (slot.state === "unvoted") return sent ? "lost" : "unvoted";
    if (!vote) return "misprint";
    if (changed) return "other";
    if (published.phase !== "finished") return "pending";
    return same(slot.opened.map(({ part }) => part), ["BA"[vote.part]]) ? "good" : "misprint";
  };

  // Cast codes are claimed without their options. A part is listed only if no code of it is known to have been sent.
  const hers = sent?.counted ? sent : changed ? undefined : vote;
  const used = [0, 1].map((part) => sent?.part === part || parts[part].some((line) => slot.cast.includes(line.code)));
  const unused = used[0] === used[1] ? [] : parts[used.indexOf(false)];
  const cast = hers?.lines.map(({ code, rank }) => ({ code, rank })) ?? [];
  const byCode = (claims) => [...claims].sort((a, b) => (a.code < b.code ? -1 : 1));
  return { number, verdict: verdict(), vote, claims: [...byCode(cast), ...byCode(unused)] };
}

/** @type {(ballot: Ballot, published: Published) => Finding[]} One for each vote on a question that her link hides. */
const checkHidden = ({ hidden }, published) => published.questions
  .filter(({ question, state }) => hidden.includes(question) && ["voted", "void"].includes(state))
  .map(({ question }) => ({ number: question, verdict: "hidden", claims: [] }));

/** @type {(m: Manifest, findings: Finding[]) => string} The file that "ddemos audit --claims" takes. */
function claimsFile(m, findings) {
  const rows = findings.flatMap(({ claims }) => claims.map((c) => [c.code, c.option, m.fingerprint, c.rank || ""]));
  const width = m.questions.some((q) => q.ranks) ? 4 : 3;
  return [["code", "option", "fingerprint", "rank"], ...rows].map((row) => row.slice(0, width) + "\r\n").join("");
}
