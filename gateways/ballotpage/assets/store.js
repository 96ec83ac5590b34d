// What the device remembers. The link stays in its tab's session. What lasts longer shows no choice without the link.

/**
 * @typedef {object} Stored
 * @property {Record<number, {codes: string[], receipts?: string[]}>} votes By question. Codes never change.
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
      stored = target.result ?? { votes: {}, liars: [] };
      if (!change) return;
      change(stored);
      if (Object.keys(stored.votes).length) records.put(stored, key);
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
  await updateStored(key, (stored) => (stored.votes = { ...votes, ...stored.votes }));
  const stored = await updateStored(key);
  if (Object.keys(votes).some((number) => !stored.votes[number])) throw new Error("the browser stored nothing");
  return stored;
}

/** @type {(key: string) => Promise<Stored>} Codes without their receipts stay, or others could follow them. */
const forgetVotes = (key) => updateStored(key, ({ votes }) => {
  for (const number of Object.keys(votes)) if (votes[number].receipts) delete votes[number];
});
