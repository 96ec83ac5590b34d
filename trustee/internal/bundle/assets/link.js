"use strict";
// Links the page to the Go code in a worker, and opens the trustee's file.
(() => {
  const $ = (id) => document.getElementById(id);
  const fatal = {
    storage: "This browser does not let the application remember which vote set you answered for, so it is not safe to use. Leave private browsing, or allow this site to store data, and load the page again.",
    loading: "The application could not be loaded. Check your connection and load the page again; if it stays so, use a newer browser.",
    crash: "The application has stopped, perhaps for lack of memory. Nothing is lost: close other applications and load this page again, or use a computer.",
  };
  // A static host cannot forbid frames, and a page around this one could steer the trustee's presses.
  if (top !== self) return page.halt("This application does not run inside another page. Open it by its own address.");

  const form = $("opening");
  const worker = new Worker("worker.js");
  const busy = (text) => Object.assign($("open"), { disabled: Boolean(text), textContent: text || "Open" });
  let pending = 0;

  function open() {
    const [file] = $("file").files;
    if (!file) return page.showOutcome(form, { verdict: "later", text: "Choose your trustee file first." });
    page.showOutcome(form, null);
    busy("Opening…");
    pending++;
    worker.postMessage({ kind: "open", file, key: $("key").files[0], passphrase: $("passphrase").value });
  }

  function unopened({ unopened, ask }) {
    if (--pending > 0) return;
    busy("");
    page.showOutcome(form, unopened);
    if (ask) {
      $("ask-" + ask).hidden = false;
      $(ask).focus();
    }
  }

  function opened(state) {
    form.hidden = true;
    $("passphrase").value = "";
    const isPlain = (url) => url.startsWith("http:") && !/^http:\/\/(127\.[\d.]+|localhost|\[::1\])([:/]|$)/.test(url);
    if (location.protocol === "https:" && state.boards?.some(isPlain)) {
      page.trouble("Some of this election's boards have no https address, so your browser will not reach them. If the steps below fail, use a computer with “ddemos trustee ui”.");
    }
  }

  worker.onerror = () => page.halt(fatal.crash);
  worker.onmessage = ({ data }) => {
    if (data.fatal) return page.halt(fatal[data.fatal]);
    document.body.dataset.memory = data.memory;
    if (data.opening !== undefined) busy(`Opening… ${data.opening}%`);
    if (data.unopened) unopened(data);
    if (data.stale) page.trouble("That button was not ready, so nothing was done. Look at the page again before you go on.");
    if (data.state) {
      if (!form.hidden) opened(data.state);
      page.show(data.state);
    }
  };

  $("file").addEventListener("change", () => {
    $("key").value = $("passphrase").value = "";
    $("ask-key").hidden = $("ask-passphrase").hidden = true;
    open();
  });
  $("key").addEventListener("change", open);
  $("reveal").addEventListener("change", () => ($("passphrase").type = $("reveal").checked ? "text" : "password"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    open();
  });
  page.connect({
    start(task, shown) {
      // Asks the browser not to clear the note of the answer when space runs short.
      if (task === "compute") navigator.storage?.persist?.();
      worker.postMessage({ kind: "start", task, shown });
    },
    stop: () => worker.postMessage({ kind: "stop" }),
  });
  form.hidden = false;
  navigator.serviceWorker?.register("offline.js").catch(() => {}); // it also works uninstalled
})();
