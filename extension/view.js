// Shows the majority's version of one URL. The page is drawn in a frame that
// runs no script and, by the extension's content security policy, can load
// nothing from the network: it gets only the resources agreed on here.

import { load, locate, viewAddress } from "./boards.js";
import { say, translate } from "./text.js";
import { Verdict } from "./verdict.js";

translate();
const wanted = new URLSearchParams(location.search).get("url") ?? "";
const place = locate(await load(), wanted);
if (place) {
  await show(place);
} else {
  document.getElementById("verdict").hidden = true;
  notice(say("notListed"), say("editBoards"), { href: "options.html" });
}

async function show({ boards, board, path }) {
  const verdict = new Verdict(boards);
  const answer = await verdict.read(path);
  if (!answer) return refuse();
  if (!answer.type.startsWith("text/html")) return offer(answer, path);

  const page = new DOMParser().parseFromString(await answer.body.text(), "text/html");
  const resolve = (reference) => URL.parse(reference, board + path)?.href ?? "";
  const resources = [...page.querySelectorAll("link[rel~=stylesheet], img[src]")].map(async (element) => {
    const attribute = element.localName === "img" ? "src" : "href";
    const resource = locate([boards], resolve(element.getAttribute(attribute)));
    if (!resource) {
      element.remove();
      return true;
    }
    const agreed = await verdict.read(resource.path);
    if (agreed) element.setAttribute(attribute, URL.createObjectURL(agreed.body));
    return agreed !== null;
  });
  // A page without its stylesheet may say something else, so it is all or nothing.
  if ((await Promise.all(resources)).includes(false)) return refuse();

  for (const element of page.querySelectorAll("meta[http-equiv], base, script, link:not([rel~=stylesheet])")) {
    element.remove();
  }
  for (const link of page.querySelectorAll("a[href]")) {
    const reference = link.getAttribute("href");
    link.removeAttribute("download");
    if (reference.startsWith("#")) {
      link.href = "about:srcdoc" + reference;
    } else {
      link.href = viewAddress(resolve(reference));
      link.target = "_top";
    }
  }
  frame(page, resolve);
}

function frame(page, resolve) {
  const element = document.getElementById("page");
  element.addEventListener("load", () => {
    element.contentDocument.addEventListener("submit", (event) => {
      event.preventDefault();
      const target = new URL(resolve(event.target.getAttribute("action") ?? ""));
      target.search = new URLSearchParams(new FormData(event.target));
      location.assign(viewAddress(target.href));
    });
    element.hidden = false;
  });
  document.title = element.title = page.title;
  element.srcdoc = "<!doctype html>" + page.documentElement.outerHTML;
}

// offer lets the user save a file. It is never opened here, whatever its type.
function offer(answer, path) {
  if (answer.status !== 200) return notice(say("absent"), say("retry"), { href: location.href });
  const name = path.split("?")[0].split("/").pop();
  const bytes = new Blob([answer.body], { type: "application/octet-stream" });
  notice(say("file", name), say("saveFile"), { href: URL.createObjectURL(bytes), download: name });
}

function refuse() {
  notice(say("nothingShown"), say("retry"), { href: location.href });
}

function notice(advice, label, link) {
  document.getElementById("advice").textContent = advice;
  Object.assign(document.getElementById("action"), link, { textContent: label });
  document.getElementById("notice").hidden = false;
}
