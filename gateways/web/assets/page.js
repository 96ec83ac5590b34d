"use strict";
// Groups digits and flags typos as they are typed. The server checks everything again.

// The next person at this browser must find no code and no receipt with the Back button. Replacing the entry makes
// the browser forget what the form sent, and a page that it kept in memory is emptied.
history.replaceState(null, "", location.href);
addEventListener("pagehide", () => document.querySelector("main").replaceChildren());
addEventListener("pageshow", event => event.persisted && location.replace(location.href.split("#")[0]));

const form = document.querySelector("form");
const texts = form?.dataset;
const size = Number(texts?.digits);
const boxes = [...document.querySelectorAll("textarea")];

/**
 * Unicode lays out every script's digits as a run from zero to nine.
 * @param {string} text
 */
function digitsOf(text) {
  return (text.match(/\p{Nd}/gu) || []).map(digit => {
    const point = digit.codePointAt(0);
    let zero = point;
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return (point - zero) % 10;
  }).join("");
}

/** @param {string} digits */
const codesOf = digits => digits.match(new RegExp(`.{1,${size}}`, "g")) || [];
/** @param {string} digits */
const grouped = digits => codesOf(digits).map(code => code.match(/.{1,4}/g).join(" ")).join("\n");

/**
 * ISO 7064 MOD 97-10.
 * @param {string} code
 */
function isWhole(code) {
  const check = Number(code.slice(-2));
  return code.length === size && check >= 2 && check <= 98 &&
    [...code].reduce((rest, digit) => (rest * 10 + Number(digit)) % 97, 0) === 1;
}

/**
 * @param {HTMLTextAreaElement} box
 * @param {string} text
 * @param {"good" | "bad" | ""} kind
 */
function say(box, text, kind) {
  const line = box.parentNode.querySelector(".check");
  if (line.textContent !== text) line.textContent = text;
  line.className = "check " + kind;
  if (kind === "bad") box.setAttribute("aria-invalid", "true");
  else box.removeAttribute("aria-invalid");
}

/**
 * Reports whether the box is free of typos. An unfinished code counts as a typo only when it is sent.
 * @param {HTMLTextAreaElement} box
 * @param {boolean} sending
 */
function check(box, sending) {
  const digits = digitsOf(box.value);
  const wrong = codesOf(digits).some(code => !isWhole(code) && (sending || digits.length >= size));
  box.parentNode.querySelector(".count").textContent =
    digits ? texts.progress.replace("{typed}", digits.length).replace("{total}", size) : "";
  const fellows = [...box.closest("fieldset").querySelectorAll("textarea")];
  if (wrong) say(box, fellows.length > 1 ? texts.typoIn.replace("{number}", fellows.indexOf(box) + 1) : texts.typo, "bad");
  else if (digits.length === size) say(box, texts.ready, "good");
  else say(box, "", "");
  return !wrong;
}

/**
 * Moves the digits that follow a good code into the question's next box, if that is empty, as when several are pasted.
 * @param {HTMLTextAreaElement} box
 */
function spill(box) {
  const digits = digitsOf(box.value);
  const next = box.parentNode.nextElementSibling?.querySelector("textarea");
  if (digits.length <= size || !isWhole(digits.slice(0, size)) || !next || next.value) return;
  box.value = grouped(digits.slice(0, size));
  next.value = grouped(digits.slice(size));
  next.focus();
  spill(next);
  check(next, false);
}

/**
 * @param {HTMLTextAreaElement} box
 * @param {InputEvent} event
 */
function regroup(box, event) {
  let digits = digitsOf(box.value);
  const before = digitsOf(box.value.slice(0, box.selectionStart)).length;
  // The Delete key in front of a gap takes the digit behind the gap.
  if (event.inputType === "deleteContentForward" && digits.length === box.digitsBefore) {
    digits = digits.slice(0, before) + digits.slice(before + 1);
  }
  const text = grouped(digits);
  if (text !== box.value) {
    const caret = grouped(digits.slice(0, before)).length;
    box.value = text;
    box.setSelectionRange(caret, caret);
  }
  spill(box);
  check(box, false);
}

boxes.forEach((box, i) => {
  box.addEventListener("beforeinput", () => { box.digitsBefore = digitsOf(box.value).length; });
  box.addEventListener("input", event => event.isComposing || regroup(box, event));
  box.addEventListener("compositionend", event => regroup(box, event));
  box.addEventListener("keydown", event => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (!check(box, true) || !box.value) return;
    if (i + 1 < boxes.length) boxes[i + 1].focus();
    else form.querySelector("button").click();
  });
});

form?.addEventListener("submit", event => {
  let wrong = boxes.filter(box => !check(box, true))[0];
  if (boxes.every(box => !digitsOf(box.value))) say(wrong = boxes[0], texts.empty, "bad");
  if (wrong) {
    event.preventDefault();
    wrong.focus();
  } else {
    form.querySelector("button").textContent = texts.sending;
  }
});
