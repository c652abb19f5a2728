// Lists what was received. Everything from the air is set as text, and a file is only ever offered as a download.
const MAX_TEXT_BYTES = 64 * 1024;

// The library's messages name the tool's flags, so the page gives its own mend for each cause.
const MENDS = {
  NoSignal: "No transmission was found.",
  TooQuiet: "The sound was too quiet. Raise the sender's volume, or move closer.",
  Clipped: "The sound was too loud. Lower the sender's volume.",
  LowSnr: "There was too much noise. Raise the volume, move closer, or send with the profile message.",
  LongEchoes: "The room echoes too much. Move closer, or send with the profile message.",
  Movement: "A device moved too much. Hold both still.",
  MonoPath: "This signal needs two channels, and only one was heard. Send with a one-channel profile.",
  RateTooLow: "The signal lies above what this sample rate holds. Send with the profile air.",
  CutShort: "The end is missing. Listen until the sender has finished.",
  LateStart: "The start is missing. Press Listen before sending.",
  Dropout: "The sound was interrupted. Send it again.",
};

export function formatBytes(count) {
  return count < 1e3 ? `${count} bytes` : count < 1e6 ? `${(count / 1e3).toFixed(1)} kB` : `${(count / 1e6).toFixed(2)} MB`;
}

export function addToInbox(list, result, parts) {
  const item = document.createElement("li");
  const note = document.createElement("small");
  const blob = new Blob(parts, { type: "application/octet-stream" });
  note.textContent = result.isVerified ? `${formatBytes(blob.size)}, verified, ${new Date().toLocaleTimeString()}` : result.message;
  const content = result.isVerified ? verifiedContent(result.name, parts, blob) : failure(result);
  content.classList.add("content");
  item.append(content, note);
  list.prepend(item);
  item.scrollIntoView({ block: "nearest" });
  if (content.download) content.click();
}

function failure(result) {
  const line = document.createElement("p");
  line.className = "failed";
  line.textContent = `${result.name ?? "Not received"}: ${MENDS[result.cause] ?? "It did not arrive whole. Send it again."}`;
  return line;
}

function verifiedContent(name, parts, blob) {
  const text = name || blob.size > MAX_TEXT_BYTES ? null : textOf(parts);
  if (text !== null) return Object.assign(document.createElement("p"), { textContent: text });
  const fileName = name || "received.bin";
  return Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: fileName, textContent: fileName });
}

// Null unless the bytes are UTF-8 without control characters.
function textOf(parts) {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    const text = parts.map(part => decoder.decode(part, { stream: true })).join("") + decoder.decode();
    return /[\0-\x08\x0e-\x1f]/.test(text) ? null : text;
  } catch {
    return null;
  }
}
