// The service worker. It stores a release whole, checks every file's hash, and then answers from that copy alone, so a host that caches,
// hangs or fails cannot break the page. Publishing writes RELEASE above this line. A page that is served from its source has none.
const PREFIX = `${registration.scope} release `;
const CACHE = PREFIX + self.RELEASE?.id;

// The cache of the first releases, which asked the network first. Their page may be stuck on a mix of files.
const FIRST_CACHE = registration.scope;

const DOWNLOAD_MS = 180_000;

async function store() {
  const files = await Promise.all(Object.entries(self.RELEASE?.files ?? {}).map(async ([name, hash]) => {
    // The query gets past a proxy's cache, as "reload" gets past the browser's.
    const options = { cache: "reload", integrity: `sha256-${hash}`, signal: AbortSignal.timeout(DOWNLOAD_MS) };
    const response = await fetch(`${name}?${self.RELEASE.id}`, options);
    if (!response.ok) throw new Error(`${name}: ${response.status}`);

    // A new response, since one that was redirected may not answer a navigation.
    return [name, new Response(await response.blob(), { headers: { "Content-Type": response.headers.get("Content-Type") } })];
  }));
  const isFirst = !(await caches.keys()).some(name => name.startsWith(PREFIX) && name !== CACHE);
  const cache = await caches.open(CACHE);
  await Promise.all(files.map(([name, response]) => cache.put(name, response)));
  if (isFirst) await skipWaiting();
}

async function takeOver() {
  const hadFirstPage = await caches.delete(FIRST_CACHE);
  const older = (await caches.keys()).filter(name => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(older.map(name => caches.delete(name)));
  await clients.claim();

  // Later pages reload by themselves. This cannot be awaited, since the new page waits for this worker.
  if (hadFirstPage) (await clients.matchAll({ type: "window" })).forEach(page => page.navigate(page.url).catch(() => {}));
}

async function answer(request) {
  const { origin, pathname } = new URL(request.url);
  const url = origin + pathname + (pathname.endsWith("/") ? "index.html" : "");
  return await caches.match(url, { cacheName: CACHE }) ?? fetch(request);
}

addEventListener("install", event => event.waitUntil(store()));
addEventListener("activate", event => event.waitUntil(takeOver()));
addEventListener("fetch", event => event.respondWith(answer(event.request)));
addEventListener("message", event => event.waitUntil((async () => {
  const pages =
    (await clients.matchAll({ type: "window", includeUncontrolled: true })).filter(page => page.url.startsWith(registration.scope));
  if (event.data === "switch" || pages.length <= 1) await skipWaiting();
})()));
