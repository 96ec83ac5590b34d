// The extension's own words, in the browser's language.

export function say(key, ...details) {
  return browser.i18n.getMessage(key, details.map(String));
}

// translate fills in every element that names a message.
export function translate() {
  document.documentElement.lang = say("language");
  document.documentElement.dir = say("direction");
  for (const element of document.querySelectorAll("[data-say]")) {
    element.textContent = say(element.dataset.say);
  }
}
