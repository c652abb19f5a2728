// Lists what was received. A file is only ever offered as a link to save, so the page never has to claim that it saved one.
import { clearItems, keepItems, loadItems } from "./store.js";
import { $, element, formatBytes, notify } from "./view.js";
import { zip } from "./zip.js";

const MAX_TEXT_BYTES = 64 * 1024;

// The archive is made once files have stopped coming for this long. A link that is ready needs no more than the user's click.
const ARCHIVE_DELAY_MS = 300;

// Each has a time and a name, and either its bytes or a failure.
const items = [];
let archiveTimer;

const urlOf = bytes => URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
const isFile = item => item.bytes && textOf(item) === null;
const fileNameOf = item => item.name ?? "received.bin";

export async function restoreInbox() {
  (await loadItems().catch(() => [])).forEach(show);
}

// With mayRepeat, what is the same as the last item is left out: a sender that repeats is heard again and again.
export function addReceived(files, { mayRepeat = false } = {}) {
  const last = items.findLast(item => item.bytes && item.isFresh);
  const isSame = ({ name, bytes }) =>
    last?.name === name && last.bytes.length === bytes.length && bytes.every((byte, i) => byte === last.bytes[i]);
  return add(files.filter(file => !(mayRepeat && isSame(file))));
}

export const addFailure = (name, failure) => add([{ name, failure }]);

export async function clearInbox() {
  await clearItems().catch(() => {});
  $("inbox").querySelectorAll("a").forEach(link => URL.revokeObjectURL(link.href));
  $("inbox").replaceChildren();
  items.length = 0;
  $("clear").hidden = true;
  notify("inbox-warning", "");
  offerArchive();
}

async function add(news) {
  const stamped = news.map(each => ({ ...each, time: Date.now() }));
  await keepItems(stamped).catch(() =>
    notify("inbox-warning", "This browser would not store what came, so save it before you leave the page."));
  stamped.forEach(item => show({ ...item, isFresh: true }));
  if (stamped.length > 0) $("inbox").firstElementChild.scrollIntoView({ block: "nearest" });
}

function show(item) {
  items.push(item);
  const time = new Date(item.time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const note = element("small", { textContent: item.failure ? time : `${formatBytes(item.bytes.length)}, verified, ${time}` });
  $("inbox").prepend(element("li", {}, ...contentOf(item), note));
  $("clear").hidden = false;
  if (isFile(item)) offerArchive();
}

function contentOf(item) {
  if (item.failure) return [element("p", { className: "content failed", textContent: `${item.name}: ${item.failure}` })];
  const text = textOf(item);
  if (text === null) {
    const name = fileNameOf(item);
    return [element("a", { className: "content", href: urlOf(item.bytes), download: name.split("/").at(-1), textContent: `Save ${name}` })];
  }

  const content = element("p", { className: "content", textContent: text });
  const copy = element("button", { className: "copy", textContent: "Copy" });
  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(content);
      copy.textContent = "Selected";
    }
  };
  return [copy, content];
}

function offerArchive() {
  const link = $("save-all");
  link.hidden = true;
  clearTimeout(archiveTimer);
  const timer = archiveTimer = setTimeout(async () => {
    const files = items.filter(isFile).map(item => ({ name: fileNameOf(item), bytes: item.bytes }));
    const archive = files.length > 1 && await zip(files).catch(() => null);
    if (archive && timer === archiveTimer) {
      URL.revokeObjectURL(link.href);
      Object.assign(link, { href: urlOf(archive), textContent: `Save ${files.length} files as ZIP`, hidden: false });
    }
  }, ARCHIVE_DELAY_MS);
}

// Null unless the item has no name, and its bytes are UTF-8 without control characters.
function textOf({ name, bytes }) {
  try {
    const text = name || bytes.length > MAX_TEXT_BYTES ? null : new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return /[\0-\x08\x0e-\x1f]/.test(text) ? null : text;
  } catch {
    return null;
  }
}
