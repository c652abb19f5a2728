// A service worker. The network comes first, so that a new release is picked up; without one, the copy that page.js stored answers.
addEventListener("install", () => skipWaiting());
addEventListener("activate", event => event.waitUntil(clients.claim()));
addEventListener("fetch", event => event.respondWith(fetch(event.request).catch(async () =>
  await caches.match(event.request, { cacheName: registration.scope, ignoreSearch: true, ignoreVary: true }) ?? Response.error())));
