// The service worker keeps one whole release, so the application starts with no
// network and never mixes the files of two. The build sets version and files above.
const prefix = `ddemos-trustee ${registration.scope} `;
const own = new Set(files.map((name) => new URL(name, location).href));

addEventListener("install", (event) => {
  const fresh = files.map((name) => new Request(name === "index.html" ? "./" : name, { cache: "no-cache" }));
  event.waitUntil(caches.open(prefix + version).then((cache) => cache.addAll(fresh)));
});

addEventListener("activate", (event) => {
  const isOld = (name) => name.startsWith(prefix) && name !== prefix + version;
  event.waitUntil(caches.keys().then((names) => Promise.all(names.filter(isOld).map((name) => caches.delete(name)))));
});

// What the boards say passes by untouched.
addEventListener("fetch", (event) => {
  const url = event.request.url.replace(/[?#].*/, "").replace(/\/index\.html$/, "/");
  if (event.request.method !== "GET" || (!own.has(url) && url !== registration.scope)) return;
  event.respondWith(caches.match(url, { cacheName: prefix + version }).then((kept) => kept ?? fetch(event.request)));
});
