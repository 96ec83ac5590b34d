"use strict";
// Groups digits and flags typos as they are typed. The server checks everything again.
const form = document.querySelector("form");
const texts = form.dataset;
const size = Number(texts.digits);
const boxes = [...form.querySelectorAll("textarea")];
const button = form.querySelector("button");
const buttonText = button.textContent;

// Unicode lays out every script's digits as a run from zero to nine.
function digitsOf(text) {
  return (text.match(/\p{Nd}/gu) || []).map(digit => {
    const point = digit.codePointAt(0);
    let zero = point;
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return (point - zero) % 10;
  }).join("");
}

const codesOf = digits => digits.match(new RegExp(`.{1,${size}}`, "g")) || [];
const grouped = digits => codesOf(digits).map(code => code.match(/.{1,4}/g).join(" ")).join("\n");
const needed = box => size * box.dataset.codes;

// ISO 7064 MOD 97-10.
function isWhole(code) {
  const check = Number(code.slice(-2));
  return code.length === size && check >= 2 && check <= 98 &&
    [...code].reduce((rest, digit) => (rest * 10 + Number(digit)) % 97, 0) === 1;
}

function say(box, text, kind) {
  const line = box.parentNode.querySelector(".check");
  if (line.textContent !== text) line.textContent = text;
  line.className = "check " + kind;
  if (kind === "bad") box.setAttribute("aria-invalid", "true");
  else box.removeAttribute("aria-invalid");
}

// check reports whether the box is free of typos. An unfinished code counts as a typo only when it is sent.
function check(box, sending) {
  const digits = digitsOf(box.value);
  const codes = codesOf(digits);
  const wrong = codes.findIndex(code => !isWhole(code) && (sending || code.length === size || digits.length > needed(box)));
  box.parentNode.querySelector(".count").textContent =
    digits ? texts.progress.replace("{typed}", digits.length).replace("{total}", needed(box)) : "";
  if (wrong >= 0) say(box, box.dataset.codes > 1 ? texts.typoIn.replace("{number}", wrong + 1) : texts.typo, "bad");
  else if (digits.length === needed(box)) say(box, texts.ready, "good");
  else say(box, "", "");
  return wrong < 0;
}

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
  check(box, false);
}

boxes.forEach((box, i) => {
  box.addEventListener("beforeinput", () => { box.digitsBefore = digitsOf(box.value).length; });
  box.addEventListener("input", event => event.isComposing || regroup(box, event));
  box.addEventListener("compositionend", event => regroup(box, event));
  box.addEventListener("keydown", event => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (!check(box, true) || digitsOf(box.value).length < needed(box)) return;
    if (i + 1 < boxes.length) boxes[i + 1].focus();
    else button.click();
  });
});

form.addEventListener("submit", event => {
  let wrong = boxes.filter(box => !check(box, true))[0];
  if (boxes.every(box => !digitsOf(box.value))) say(wrong = boxes[0], texts.empty, "bad");
  if (wrong) {
    event.preventDefault();
    wrong.focus();
  } else {
    button.textContent = texts.sending;
  }
});

// The next person at this browser must not find the code with the Back button.
addEventListener("pagehide", () => {
  boxes.forEach(box => { box.value = ""; check(box, false); });
  button.textContent = buttonText;
});
