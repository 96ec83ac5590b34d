// The user's list of boards: one list of addresses per election.

export const maxBoards = 100;

// A Mistake is something wrong with the typed list, as a message key and its argument.
export class Mistake extends Error {
  constructor(key, detail) {
    super(key);
    this.detail = detail;
  }
}

// parse reads one address a line, with an empty line between elections. An
// address that repeats or lies under another is refused: that board would be
// counted twice.
export function parse(text) {
  const elections = text
    .split(/\n\s*\n/)
    .map((block) => block.split(/[\s,;]+/).filter(Boolean).map(address))
    .filter((boards) => boards.length > 0);
  const seen = [];
  for (const boards of elections) {
    if (boards.length > maxBoards) throw new Mistake("tooMany", String(maxBoards));
    for (const board of boards) {
      if (seen.some((other) => board.startsWith(other) || other.startsWith(board))) {
        throw new Mistake("repeated", board);
      }
      seen.push(board);
    }
  }
  return elections;
}

export function format(elections) {
  return elections.map((boards) => boards.join("\n")).join("\n\n");
}

function address(typed) {
  const url = URL.parse(typed);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.search || url.hash) {
    throw new Mistake("notAddress", typed);
  }
  return url.origin + url.pathname.replace(/\/*$/, "/");
}

export async function load() {
  return (await browser.storage.local.get({ elections: [] })).elections;
}

export function save(elections) {
  return browser.storage.local.set({ elections });
}

// locate finds the election that a URL belongs to, and the URL's path under its board.
export function locate(elections, href) {
  const url = URL.parse(href);
  if (!url) return null;
  const place = url.origin + url.pathname;
  for (const boards of elections) {
    const board = boards.find((b) => (place + "/").startsWith(b));
    if (board) return { boards, board, path: place.slice(board.length) + url.search };
  }
  return null;
}

// viewAddress is where the extension shows the majority's version of a board's URL.
export function viewAddress(href) {
  return browser.runtime.getURL("view.html") + "?" + new URLSearchParams({ url: href });
}
