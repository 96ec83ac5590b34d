"use strict";
// Links the page to the ddemos process that served it.
(() => {
  // The token is never a cookie: browsers send those to every port of a host.
  if (location.hash) {
    sessionStorage.setItem("token", location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  }
  addEventListener("hashchange", () => location.reload());
  const headers = { Authorization: "Bearer " + sessionStorage.getItem("token") };
  let timer, latest = 0;

  async function call(method, path) {
    clearTimeout(timer);
    const turn = ++latest;
    try {
      const response = await fetch("api/" + path, { method, headers });
      if (response.status === 403) {
        return page.halt("This page is locked. Open the whole address that “ddemos trustee ui” printed, including the part after #.");
      }
      if (response.status === 409) {
        page.trouble("This page was out of date, so nothing was done. Look at it again before you go on.");
      }
      const state = await response.json();
      if (turn !== latest) return;
      page.show(state);
      timer = setTimeout(() => call("GET", "state"), state.running ? 200 : 2000);
    } catch {
      page.halt("The program behind this page has stopped. Nothing is lost: run “ddemos trustee ui” again, and open the new address that it prints.");
    }
  }

  page.connect({
    start: (task, voteSet) => call("POST", `start/${task}?shown=${encodeURIComponent(voteSet)}`),
    stop: () => call("POST", "stop"),
  });
  call("GET", "state");
})();
