"use strict";
// Runs the Go code off the page's thread, and gives it files, storage and messages.
importScripts("wasm_exec.js");

// Boards are asked afresh: the browser's cache would keep a bad answer for a day.
const cachingFetch = fetch;
self.fetch = (url, options) => cachingFetch(url, { ...options, cache: "no-store" });

const requests = [];
let wake, memory;
onmessage = ({ data }) => {
  requests.push(data);
  wake?.();
};

const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("ddemos-trustee", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("files");
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => reject(opening.error);
});

// transact settles once the transaction is over. "strict" has the browser sync its disk first.
async function transact(mode, work) {
  const transaction = (await database).transaction("files", mode, { durability: "strict" });
  const request = work(transaction.objectStore("files"));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

self.host = {
  tell: (json) => postMessage({ ...JSON.parse(json), memory: memory.buffer.byteLength }),

  async nextRequest() {
    while (requests.length === 0) await new Promise((resolve) => (wake = resolve));
    return requests.shift();
  },

  readPiece(file, offset, length) {
    try {
      return new Uint8Array(new FileReaderSync().readAsArrayBuffer(file.slice(offset, offset + length)));
    } catch {
      return null;
    }
  },

  read: (name) => transact("readonly", (files) => files.get(name)),
  write: (name, data) => transact("readwrite", (files) => files.put(data, name)),
  // add fails if the name is taken, whichever tab took it.
  writeOnce: (name, data) =>
    transact("readwrite", (files) => files.add(data, name)).catch((error) => {
      if (error?.name !== "ConstraintError") throw error;
    }),
};

async function run() {
  try {
    await database;
  } catch {
    return "storage";
  }
  const go = new Go();
  let instance;
  try {
    // Not instantiateStreaming: that fails on a host that gives .wasm the wrong type.
    const response = await cachingFetch("trustee.wasm");
    ({ instance } = await WebAssembly.instantiate(await response.arrayBuffer(), go.importObject));
  } catch {
    return "loading";
  }
  memory = instance.exports.mem;
  await go.run(instance);
  return "crash";
}

run().catch(() => "crash").then((fatal) => postMessage({ fatal }));
