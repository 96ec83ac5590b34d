"use strict";
// Every page works without this script. It adds the preview as the organiser types, and keeps figures up to date. All
// markup comes from the server.

const pollEvery = 1000, previewAfter = 250; // in milliseconds

/** @param {string} id @returns {HTMLInputElement | null} */
const byId = (id) => document.getElementById(id);

/**
 * Fetches markup, or says that the program has stopped and gives null.
 * @param {string} url @param {RequestInit} [options] @returns {Promise<Document | null>}
 */
async function fetchPage(url, options) {
  const response = await fetch(url, options).catch(() => null);
  const text = response && response.status !== 403 ? await response.text().catch(() => null) : null;
  byId("offline").hidden = text !== null;
  return text === null ? null : new DOMParser().parseFromString(text, "text/html");
}

/**
 * Gives an element new content. The focus stays, as does whatever the reader has typed or unfolded.
 * @param {Element} region @param {Element} fresh
 */
function renew(region, fresh) {
  const active = region.contains(document.activeElement) ? document.activeElement : null;
  const focused = active?.id || active?.closest("details")?.id;
  const typed = [...region.querySelectorAll("input[id], textarea[id]")].filter((f) => f.value !== f.defaultValue);
  const unfolded = [...region.querySelectorAll("details[id][data-opened]")];
  region.replaceChildren(...fresh.childNodes);
  for (const { id, value } of typed) if (byId(id)) byId(id).value = value;
  for (const { id } of unfolded) if (byId(id)) byId(id).open = byId(id).toggleAttribute("data-opened", true);
  const again = focused && byId(focused);
  if (again) (again.querySelector(":scope > summary") ?? again).focus({ preventScroll: true });
}

/** Replaces each live region whenever the server's markup for it has changed. */
async function keepUpToDate() {
  const regions = [...document.querySelectorAll("[data-live]")];
  const shown = new Map(regions.map((region) => [region, region.innerHTML]));
  for (;;) {
    await new Promise((wake) => setTimeout(wake, pollEvery));
    const page = byId("live").checked && !document.hidden && await fetchPage(location.pathname);
    for (const region of page ? regions : []) {
      const fresh = page.getElementById(region.id);
      if (!fresh || fresh.innerHTML === shown.get(region)) continue;
      shown.set(region, fresh.innerHTML);
      renew(region, fresh);
    }
  }
}

/** Redraws the preview once the typing pauses. @param {HTMLFormElement} form */
function previewAsTyped(form) {
  let timer, latest = 0;
  async function preview() {
    const mine = ++latest;
    const page = await fetchPage("preview", { method: "POST", body: new URLSearchParams(new FormData(form)) });
    if (page && mine === latest) byId("preview").replaceChildren(...page.body.childNodes);
  }
  form.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(preview, previewAfter);
  });
}

/** Has the browser ask before changes to a form are left behind. @param {HTMLFormElement} form */
function guardChanges(form) {
  let unsaved = false;
  form.addEventListener("input", () => unsaved = true);
  form.addEventListener("submit", () => unsaved = false);
  addEventListener("beforeunload", (event) => {
    if (unsaved) event.preventDefault();
  });
}

/**
 * Lists the time zones. A new election gets this machine's by name, which stays right when the clocks change.
 * @param {HTMLFormElement} form
 */
function offerZones(form) {
  const zone = byId("timezone"), list = Object.assign(document.createElement("datalist"), { id: "zones" });
  list.append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
  zone.after(list);
  zone.setAttribute("list", list.id);
  if (!form.elements.version.value && !byId("problem")) zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** Leads to the problem, and unfolds the field that it is about. @param {HTMLElement} problem */
function pointOut(problem) {
  const link = problem.querySelector("a"), field = link && byId(link.hash.slice(1));
  field?.setAttribute("aria-invalid", "true");
  field?.closest("details")?.setAttribute("open", "");
  problem.focus();
}

document.addEventListener("click", ({ target }) => {
  const details = target.closest("summary")?.parentElement;
  details?.toggleAttribute("data-opened", !details.open);
});
// A file that misses its box must not replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (event.dataTransfer.types.includes("Files") && event.target.type !== "file") event.preventDefault();
  });
}
document.querySelectorAll("[data-unsaved]").forEach(guardChanges);
if (byId("problem")) pointOut(byId("problem"));
if (byId("live")) keepUpToDate();
if (byId("description")) {
  offerZones(byId("description"));
  previewAsTyped(byId("description"));
}
