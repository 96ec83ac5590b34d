"use strict";
// Draws a desk's state, and reports presses to link.js. All text goes in as text.
const page = (() => {
  const $ = (id) => document.getElementById(id);
  const tasks = ["check", "download", "compute", "upload"];
  let shown, wakeLock;

  function element(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  // Unchanged text is left alone, so that a screen reader does not repeat it and a selection stays.
  function setText(id, text) {
    if ($(id).textContent !== text) $(id).textContent = text;
  }

  function showOutcome(card, outcome) {
    const box = card.querySelector(".outcome");
    const drawn = JSON.stringify(outcome ?? null);
    if (box.dataset.drawn === drawn) return;
    box.dataset.drawn = drawn;
    card.dataset.verdict = outcome?.verdict ?? "";
    box.replaceChildren();
    if (!outcome) return;
    box.append(element("p", outcome.text, "note " + outcome.verdict));
    for (const caution of outcome.cautions ?? []) box.append(element("p", caution, "note later"));
    if (outcome.details) {
      const details = document.createElement("details");
      details.append(element("summary", "Details for the organiser"), element("pre", outcome.details));
      box.append(details);
    }
  }

  function showProgress(card, running) {
    $("progress").hidden = !running;
    if (!running) return;
    if ($("progress").parentNode !== card) card.append($("progress"));
    if (running.steps) {
      const part = Math.min(running.done / running.steps, 1);
      $("bar").value = part;
      setText("doing", `${running.what}: ${Math.floor(100 * part)}%`);
    } else {
      $("bar").removeAttribute("value");
      setText("doing", running.what + "…");
    }
  }

  function introduce(state) {
    setText("title", state.title);
    setText("role", `You are trustee ${state.trustee} of ${state.trustees}. The result needs the answers of ${state.threshold}.`);
    setText("fingerprint", state.fingerprint);
    for (const [i, url] of (state.boards ?? []).entries()) {
      if (!/^https?:\/\//.test(url)) continue;
      $("boards").append(Object.assign(element("a", `Board ${i + 1}`), { href: url, target: "_blank", rel: "noopener" }));
    }
    $("desk").hidden = false;
  }

  // A device that sleeps stops the work. Going without the lock does no other harm.
  function stayAwake(wanted) {
    if (wanted) {
      wakeLock ??= navigator.wakeLock?.request("screen").catch(() => {});
    } else {
      wakeLock?.then((lock) => lock?.release());
      wakeLock = undefined;
    }
  }

  function show(state) {
    if (!shown) introduce(state);
    const ended = shown?.running && !state.running ? shown.running.task : "";
    const finished = state.finished;
    const halted = !state.running && state.ready.length === 0;
    shown = state;
    setText("election", state.election);
    setText("guidance", state.guidance);
    $("guidance").className = "note " + (halted ? "failed" : finished && !state.running ? "done" : "");
    $("facts").hidden = !state.voteSet;
    setText("turnout", state.turnout);
    setText("vote-set", state.voteSet);
    for (const task of tasks) {
      const button = $(task).querySelector(":scope > button");
      button.disabled = !state.ready.includes(task);
      button.hidden = state.running?.task === task;
      button.querySelector(".again").hidden = state.outcomes[task]?.verdict !== "done";
      button.classList.toggle("next", state.next === task);
      showOutcome($(task), state.outcomes[task]);
    }
    showProgress($(state.running?.task), state.running);
    stayAwake(state.running);
    if (ended) {
      // Focus stays on the task that ended, so that a held key cannot press Compute.
      $(ended).querySelector(":scope > button").focus({ preventScroll: true });
      // What comes next is said where the trustee is looking.
      $(ended).after($("guidance"));
      $("guidance").scrollIntoView({ block: "nearest" });
    }
  }

  function trouble(text) {
    setText("trouble", text);
    $("trouble").hidden = !text;
    if (text) $("trouble").scrollIntoView({ block: "nearest" });
  }

  // halt is for when the desk is gone, and no button can work.
  function halt(text) {
    for (const button of document.querySelectorAll("button")) button.disabled = true;
    $("progress").hidden = $("guidance").hidden = true;
    stayAwake(false);
    trouble(text);
  }

  function connect({ start, stop }) {
    for (const task of tasks) {
      $(task).querySelector(":scope > button").addEventListener("click", () => {
        trouble("");
        start(task, shown.voteSet);
      });
    }
    $("stop").addEventListener("click", stop);
  }

  return { connect, show, showOutcome, trouble, halt };
})();
