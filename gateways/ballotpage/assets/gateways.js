// Talks to gateways. Any of them may lie or stall, so each answer is bounded, and only a right receipt is believed.

/**
 * @typedef {object} Survey What the gateways say.
 * @property {"waiting" | "voting" | "closed" | undefined} phase
 * @property {boolean} maybeOver The hour is past by the device's clock, or some gateway says that voting is closed.
 * @property {number} closes In milliseconds.
 * @property {string[]} working The gateways that answered well.
 * @property {{voted: number[], cancelled: number[]}[]} marks One for each gateway that gave any.
 */

const GATEWAY_LIMITS = { bytes: 64 << 10, seconds: 20 };
/** How long the other gateways still get, once one has answered well. */
const GRACE_MS = 2000;

/** @type {(json?: string) => any} */
function parseJSON(json) {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/**
 * Gives the text of an answer, or nothing if there is none within the limits. With a body it posts.
 * @type {(url: string, limits: {bytes: number, seconds: number}, body?: object) => Promise<string | undefined>}
 */
async function request(url, limits, body) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), limits.seconds * 1000);
  try {
    const response = await fetch(url, {
      method: body ? "POST" : "GET", body: JSON.stringify(body), signal: stop.signal,
      credentials: "omit", cache: "no-store", redirect: "error",
    });
    if (!body && !response.ok) return;
    const reader = response.body.getReader(), pieces = [];
    for (let size = 0; size <= limits.bytes; size += pieces[pieces.length - 1].length) {
      const { done, value } = await reader.read();
      if (done) return new TextDecoder().decode(join(pieces));
      pieces.push(value);
    }
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}

/** @type {(nodes: unknown) => string[]} The distinct addresses that election.IsSecure allows, without a final slash. */
function secureURLs(nodes) {
  const urls = (Array.isArray(nodes) ? nodes : []).flatMap((node) => {
    try {
      const { protocol, hostname, href } = new URL(node.url || (node.http && "http://" + node.http));
      const local = protocol === "http:" && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
      return protocol === "https:" || local ? [href.replace(/\/+$/, "")] : [];
    } catch {
      return [];
    }
  });
  return [...new Set(urls)];
}

/**
 * Gives the time of the order that a core has shown, or 0 unless the officer signed it. A browser without Ed25519
 * goes on showing the hours of the manifest.
 * @type {(m: Manifest, core: {closes: string, signature: string}) => Promise<number>}
 */
async function orderedClose(m, core) {
  try {
    const seconds = Math.floor(Date.parse(core.closes) / 1000);
    const message = join([label(m.id, "order"), fromHex(m.fingerprint), bigEndian(seconds, 8)]);
    const key = await crypto.subtle.importKey("raw", fromHex(m.officer_keys.signing), "Ed25519", false, ["verify"]);
    const signed = await crypto.subtle.verify("Ed25519", key, fromHex(core.signature), message);
    return signed && 1000 * seconds <= Date.parse(m.officer.extend_until) ? 1000 * seconds : 0;
  } catch {
    return 0;
  }
}

/** @type {(ballot: Ballot) => Promise<Survey>} Asks every gateway for the hours, and for the ballot's marks. */
async function survey({ m, link }) {
  const phases = [], marks = [], working = [];
  let closes = Date.parse(m.closes);
  const ask = async (url) => {
    const [status, marked] = (await Promise.all([
      request(url + "/api/v1/status", GATEWAY_LIMITS),
      request(url + "/api/v1/marks", GATEWAY_LIMITS, { serial: link.serial, pass: link.pass }),
    ])).map(parseJSON);
    if (status?.fingerprint !== m.fingerprint || !Array.isArray(status.cores)) return false;
    const hasMarks = Array.isArray(marked?.voted) && Array.isArray(marked.cancelled);
    if (hasMarks) marks.push(marked);
    const ordered = await Promise.all(status.cores.slice(0, m.cores.length).map((core) => orderedClose(m, core)));
    closes = Math.max(closes, ...ordered);
    // This is more than f of the cores.
    const some = (...names) => 3 * status.cores.filter((core) => names.includes(core?.phase)).length >= m.cores.length;
    const phase = some("agreeing", "agreed") ? "closed" : some("voting") ? "voting" : some("waiting") && "waiting";
    phases.push(phase);
    return hasMarks && phase === "voting";
  };
  await new Promise((done) => Promise.all(secureURLs(m.network?.gateways).map(async (url) => {
    if (!(await ask(url))) return;
    working.push(url);
    setTimeout(done, GRACE_MS);
  })).then(done));
  // One gateway that takes votes is enough. The device's clock decides only if none has a view.
  const byClock = Date.now() > Date.parse(m.officer?.extend_until ?? m.closes) ? "closed" : undefined;
  const phase = ["voting", "closed", "waiting"].find((name) => phases.includes(name)) ?? byClock;
  const maybeOver = Date.now() >= closes || phases.includes("closed");
  return { phase, maybeOver, closes, working, marks: [...marks] };
}

/**
 * Sends the stored codes that lack their receipts to one gateway after another, whatever each replies.
 * It gives the last refusal of each question.
 * @type {(ballot: Ballot, stored: Stored, tryFirst: string[]) => Promise<Record<number, unknown>>}
 */
async function deliver(ballot, stored, tryFirst) {
  const refusals = {}, urls = secureURLs(ballot.m.network?.gateways);
  urls.push(...urls.splice(0, Math.random() * urls.length)); // This only spreads the load.
  for (const url of urls.sort((a, b) => tryFirst.includes(b) - tryFirst.includes(a))) {
    for (const number of ballot.questions) {
      const { codes, receipts } = stored.votes[number] ?? {};
      if (!codes || receipts || stored.liars.includes(url)) continue;
      const answer = parseJSON(await request(url + "/api/v1/votes", GATEWAY_LIMITS, { codes }));
      if (!answer?.outcome || answer.outcome === "unavailable") break;
      if (answer.outcome !== "recorded") {
        refusals[number] = answer.outcome;
        continue;
      }
      const right = (await findVote(ballot, number, codes)).lines.map((line) => line.receipt);
      // A receipt may have only 8 digits, so a gateway gets one guess. Judging it in the transaction makes that hold
      // across tabs and reloads.
      stored = await updateStored(ballot.key, ({ votes, liars }) => {
        if (liars.includes(url) || !votes[number]) return;
        if (same(answer.receipts, right)) votes[number].receipts = right;
        else liars.push(url);
      });
    }
  }
  return refusals;
}
