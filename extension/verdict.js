// The bar above the page: what the majority said, and which boards did not say it.

import { needed, poll } from "./majority.js";
import { say } from "./text.js";

export class Verdict {
  #boards;
  #remarks = new Map(); // board -> { differs: [paths], silent: boolean }
  #waiting = 0;
  #failed = false;

  constructor(boards) {
    this.#boards = boards;
    for (const board of boards) this.#remarks.set(board, { differs: [], silent: false });
  }

  // read gives the majority's answer for a path, or null. Boards that answer
  // later are still compared, and named when they do.
  async read(path) {
    const { agreed, stances } = poll(this.#boards, path);
    this.#waiting += stances.length;
    stances.forEach(async (pending, i) => {
      const stance = await pending;
      const remark = this.#remarks.get(this.#boards[i]);
      if (stance === "differs") remark.differs.push("/" + path);
      if (stance === "silent") remark.silent = true;
      this.#failed ||= !(await agreed);
      this.#waiting--;
      this.#draw();
    });
    return agreed;
  }

  #draw() {
    const items = [];
    let state = "agreed";
    for (const [board, { differs, silent }] of this.#remarks) {
      if (differs.length > 0) {
        state = "dissent";
        items.push(say("differs", isolate(board), isolate(differs.join(", "))));
      } else if (silent) {
        items.push(say("silent", isolate(board)));
      }
    }
    const bar = document.getElementById("verdict");
    bar.className = this.#failed ? "failed" : state;
    bar.ariaBusy = String(this.#waiting > 0);
    document.getElementById("summary").textContent =
      say(this.#failed ? "noMajority" : "agreed", needed(this.#boards), this.#boards.length);
    document.getElementById("boards").replaceChildren(
      ...items.map((textContent) => Object.assign(document.createElement("li"), { textContent })),
    );
  }
}

// isolate keeps an address left-to-right inside right-to-left text.
function isolate(text) {
  return "\u2066" + text + "\u2069";
}
