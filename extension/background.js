// Turns every visit to a listed board into a visit to the majority view. The
// request never leaves the browser, so neither the board's body nor its
// headers or redirects are acted on, and it does not matter whether it is up.

import { load, locate, viewAddress } from "./boards.js";

browser.webRequest.onBeforeRequest.addListener(
  async ({ url, type }) => {
    if (!locate(await load(), url)) return {};
    return type === "main_frame" ? { redirectUrl: viewAddress(url) } : { cancel: true };
  },
  { urls: ["http://*/*", "https://*/*"], types: ["main_frame", "sub_frame", "object"] },
  ["blocking"],
);

browser.browserAction.onClicked.addListener(() => browser.runtime.openOptionsPage());

browser.runtime.onInstalled.addListener(({ reason }) => {
  if (reason === "install") browser.runtime.openOptionsPage();
});
