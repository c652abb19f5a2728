// The page's side of worker.js: each call is a promise of the worker's answer.
const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
const waiting = new Map();
let nextId = 0;

worker.onmessage = ({ data: { id, result, error } }) => {
  const { resolve, reject } = waiting.get(id);
  waiting.delete(id);
  if (error === undefined) resolve(result);
  else reject(new Error(error));
};

worker.onerror = event => {
  for (const { reject } of waiting.values()) reject(new Error(event.message ?? "its files could not be loaded"));
  waiting.clear();
};

export function call(command, ...parameters) {
  return new Promise((resolve, reject) => {
    waiting.set(nextId, { resolve, reject });
    worker.postMessage({ id: nextId++, command, parameters });
  });
}
