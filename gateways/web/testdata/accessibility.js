// Lists the page's breaches of those WCAG 2.2 AA criteria that a program can judge.
(() => {
  const problems = [];
  const all = selector => [...document.querySelectorAll(selector)];
  const luminance = colour => colour.match(/[\d.]+/g).slice(0, 3).map(v => v / 255)
    .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0);
  const background = e => {
    const colour = getComputedStyle(e).backgroundColor;
    return colour.startsWith("rgba") && e.parentElement ? background(e.parentElement) : colour;
  };
  const contrast = (a, b) => (Math.max(luminance(a), luminance(b)) + 0.05) / (Math.min(luminance(a), luminance(b)) + 0.05);

  for (const e of all("body :not(script)")) {
    const hasText = [...e.childNodes].some(n => n.nodeType === Node.TEXT_NODE && n.data.trim());
    if (hasText && contrast(getComputedStyle(e).color, background(e)) < 4.5) problems.push("faint text: " + e.textContent);
  }
  for (const box of all("textarea")) {
    if (!box.labels.length) problems.push("no label: " + box.id);
    if (contrast(getComputedStyle(box).borderTopColor, background(box)) < 3) problems.push("faint border: " + box.id);
    for (const id of box.getAttribute("aria-describedby").split(" ")) {
      if (!document.getElementById(id)) problems.push("no description: " + id);
    }
  }
  for (const target of all("button, textarea, summary, [open] nav a")) {
    if (Math.min(target.offsetWidth, target.offsetHeight) < 24) problems.push("small target: " + target.textContent);
  }
  const levels = all("h1, h2, h3").map(h => Number(h.tagName[1]));
  if (all("h1").length !== 1 || levels.some((level, i) => level > (levels[i - 1] || 0) + 1)) problems.push("headings: " + levels);
  if (document.documentElement.scrollWidth > document.documentElement.clientWidth) problems.push("the page scrolls sideways");
  if (!document.styleSheets.length) problems.push("the style was blocked");
  return problems;
})()
