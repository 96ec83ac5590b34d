// Asks every board for the same path and compares the answers byte for byte.

export const maxBytes = 64 << 20;
const patienceMs = 60_000;

export function needed(boards) {
  return Math.floor(boards.length / 2) + 1;
}

// poll returns two promises. `agreed` gives the answer of more than half of ALL
// boards as soon as they have given it, or null once that cannot happen, so a
// slow board holds nothing up. `stances` waits for the rest, and says of each
// board "agrees", "differs", "silent" or, without a majority, "answers".
export function poll(boards, path) {
  const { promise: agreed, resolve } = Promise.withResolvers();
  const counts = new Map();
  let waiting = boards.length;
  const keys = boards.map(async (board) => {
    const answer = await ask(board + path).catch(() => null);
    waiting--;
    if (answer) {
      counts.set(answer.key, (counts.get(answer.key) ?? 0) + 1);
      if (counts.get(answer.key) >= needed(boards)) resolve(answer);
    }
    if (Math.max(0, ...counts.values()) + waiting < needed(boards)) resolve(null);
    return answer?.key;
  });
  const stances = keys.map(async (pending) => {
    const [key, answer] = await Promise.all([pending, agreed]);
    if (!key) return "silent";
    if (!answer) return "answers";
    return key === answer.key ? "agrees" : "differs";
  });
  return { agreed, stances };
}

// ask follows no redirect, since a board could point at another and be counted for it.
async function ask(url) {
  const response = await fetch(url, {
    cache: "no-store",
    credentials: "omit",
    redirect: "error",
    signal: AbortSignal.timeout(patienceMs),
  });
  if (response.status >= 500 || response.status === 429) throw new Error("the board is not serving");
  const pieces = [];
  let size = 0;
  for await (const piece of response.body ?? []) {
    size += piece.length;
    if (size > maxBytes) throw new Error("the answer is too large");
    pieces.push(piece);
  }
  const type = response.headers.get("Content-Type") ?? "";
  const body = new Blob(pieces, { type });
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", await body.arrayBuffer()));
  return { status: response.status, type, body, key: JSON.stringify([response.status, type, hash.toHex()]) };
}
