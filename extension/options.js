// The page where the user lists each election's boards.

import { Mistake, format, load, parse, save, viewAddress } from "./boards.js";
import { needed } from "./majority.js";
import { readManifest } from "./election.js";
import { say, translate } from "./text.js";

const maxManifestBytes = 16 << 20;
const list = document.getElementById("list");
const outcome = document.getElementById("outcome");

translate();
draw(await load());

document.getElementById("form").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(() => list.value);
});
document.getElementById("file").addEventListener("change", ({ target }) => {
  if (target.files.length > 0) attempt(async () => list.value + "\n\n" + (await boardsIn(target.files[0])));
});
document.getElementById("save").disabled = false;

// attempt saves a list, or says what is wrong with it and keeps the old one.
async function attempt(text) {
  try {
    const elections = parse(await text());
    await save(elections);
    draw(elections);
    outcome.className = "agreed";
    outcome.textContent = say("saved");
  } catch (error) {
    outcome.className = "failed";
    outcome.textContent = error instanceof Mistake ? say(error.message, error.detail) : error.message;
  }
}

/** @param {File} file */
async function boardsIn(file) {
  let manifest;
  try {
    if (file.size > maxManifestBytes) throw new RangeError();
    manifest = readManifest(await file.bytes());
  } catch {
    throw new Mistake("damaged", file.name);
  }
  // Each entry must be one address, or the majority would be of another number of boards than the election has.
  const urls = manifest.network?.boards?.map((board) => board?.url) ?? [];
  if (urls.length !== manifest.boards || !urls.every((url) => /^[^\s,;]+$/.test(url ?? ""))) {
    throw new Mistake("notManifest", file.name);
  }
  return urls.join("\n");
}

function draw(elections) {
  list.value = format(elections);
  document.getElementById("elections").replaceChildren(
    ...elections.map((boards) => {
      const item = document.createElement("li");
      const link = Object.assign(document.createElement("a"), { href: viewAddress(boards[0]), textContent: boards[0], dir: "ltr" });
      item.append(link, " ", boards.length < 3 ? say("tooFew") : say("rule", needed(boards), boards.length));
      return item;
    }),
  );
}
