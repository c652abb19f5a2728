// Keeps the inbox in the browser's IndexedDB, so that it outlives a reload.
const STORE = "items";

let opened;

function open() {
  const request = indexedDB.open(`PlcModem ${new URL(".", import.meta.url).pathname}`);
  request.onupgradeneeded = () => request.result.createObjectStore(STORE, { autoIncrement: true });
  return new Promise((resolve, reject) =>
    Object.assign(request, { onsuccess: () => resolve(request.result), onerror: () => reject(request.error) }));
}

// Resolves once the browser has committed it.
async function transact(mode, work) {
  const transaction = (await (opened ??= open())).transaction(STORE, mode);
  const request = work(transaction.objectStore(STORE));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: () => reject(transaction.error) }));
  return request?.result;
}

export const loadItems = () => transact("readonly", store => store.getAll());
export const keepItems = items => transact("readwrite", store => items.forEach(item => store.add(item)));
export const clearItems = () => transact("readwrite", store => store.clear());
