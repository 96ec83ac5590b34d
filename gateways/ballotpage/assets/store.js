// What the device remembers. The link stays in its tab's session. What lasts longer shows no choice without the link.

/**
 * @typedef {object} Stored
 * @property {Record<number, {codes: string[], receipts?: string[]}>} votes By question. Codes never change.
 * @property {number[]} forgotten The questions that were counted, and whose codes she has since had cleared.
 * @property {string[]} liars The gateways that gave a wrong receipt.
 */

/** @type {(name: string, value?: string) => string} Reads a value of this tab, after setting it if one is given. */
function session(name, value) {
  try {
    if (value !== undefined) sessionStorage.setItem("ddemos-" + name, value);
    return sessionStorage.getItem("ddemos-" + name) ?? "";
  } catch {
    return value ?? "";
  }
}

/**
 * Changes a ballot's record in one transaction, so tabs take turns. It returns the record once that is on disk, and
 * fails if the browser refuses.
 * @type {(key: string, change?: (stored: Stored) => void) => Promise<Stored>}
 */
async function updateStored(key, change) {
  const database = await new Promise((resolve, reject) => {
    const opening = indexedDB.open("ddemos-ballots", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("sent");
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  return new Promise((resolve, reject) => {
    const transaction = database.transaction("sent", "readwrite", { durability: "strict" });
    const records = transaction.objectStore("sent");
    let stored;
    records.get(key).onsuccess = ({ target }) => {
      stored = target.result ?? { votes: {}, forgotten: [], liars: [] };
      if (!change) return;
      change(stored);
      if (Object.keys(stored.votes).length || stored.forgotten.length) records.put(stored, key);
      else records.delete(key);
    };
    transaction.oncomplete = () => resolve(stored);
    transaction.onabort = () => reject(transaction.error);
  }).finally(() => database.close());
}

/**
 * Stores these votes, except where the question has one already. It reads back what holds, and only that may be sent.
 * @type {(key: string, votes: Stored["votes"]) => Promise<Stored>}
 */
async function storeVotes(key, votes) {
  await updateStored(key, (stored) => {
    stored.votes = { ...votes, ...stored.votes };
    for (const number of stored.forgotten) delete stored.votes[number];
  });
  const stored = await updateStored(key);
  const held = (number) => stored.votes[number] || stored.forgotten.includes(Number(number));
  if (!Object.keys(votes).every(held)) throw new Error("the browser stored nothing");
  return stored;
}

/**
 * Of a counted vote only the question's number stays, so that no other is ever sent. Codes without their receipts
 * stay whole, since she may have to send them again.
 * @type {(key: string) => Promise<Stored>}
 */
const forgetVotes = (key) => updateStored(key, ({ votes, forgotten }) => {
  for (const number of Object.keys(votes)) {
    if (!votes[number].receipts) continue;
    delete votes[number];
    forgotten.push(Number(number));
  }
});
