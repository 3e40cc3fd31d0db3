// Keeps a copy of the screen's files, for a reload in a radio gap. With a link, the twin's own are always used.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PATIENCE_MS = 2000;
const MODULES = ["crane", "device", "draw", "main", "map", "session", "storage", "theme", "ticket", "tractor", "words"];
const FILES = ["./", "screens.css", "icon.svg", ...MODULES.map((name) => `${name}.js`)];
const paths = new Set(FILES.map((file) => new URL(file, worker.location.href).pathname));

worker.addEventListener("install", (event) => {
  event.waitUntil(caches.open("screens").then((cache) => cache.addAll(FILES)));
  worker.skipWaiting();
});

worker.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (paths.has(pathname)) event.respondWith(freshOrKept(pathname));
});

/** @param {string} path */
async function freshOrKept(path) {
  const cache = await caches.open("screens");
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS), redirect: "error" }).catch(() => null);
  if (response?.ok) await cache.put(path, response.clone()).catch(() => {});
  return (await cache.match(path)) ?? response ?? Response.error();
}
