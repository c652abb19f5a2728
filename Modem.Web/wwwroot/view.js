// What the parts of the page share. Everything that comes from the air or from a file is set as text.
export const $ = id => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function say(id, text, isFailure = false) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).classList.toggle("failed", isFailure);
}

export function notify(id, text) {
  say(id, text ?? "");
  $(id).hidden = !text;
}

export function formatBytes(count) {
  return count < 1e3 ? `${count} bytes` : count < 1e6 ? `${(count / 1e3).toFixed(1)} kB` : `${(count / 1e6).toFixed(2)} MB`;
}

export function formatTime(seconds) {
  return seconds < 100 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

// Such as "20.0 kB of 200.0 kB, 61.2 kbit/s, 28 s left".
export function formatProgress({ bytes, totalBytes, bitsPerSecond, secondsLeft }) {
  return [
    formatBytes(bytes) + (totalBytes ? ` of ${formatBytes(totalBytes)}` : ""),
    bitsPerSecond > 0 && `${(bitsPerSecond / 1000).toFixed(1)} kbit/s`,
    secondsLeft > 0 && `${formatTime(secondsLeft)} left`,
  ].filter(Boolean).join(", ");
}

export function showTrouble(trouble) {
  $("trouble").hidden = !trouble;
  say("trouble-text", trouble?.text ?? "");
  $("resume").hidden = !trouble?.needsTap;
}
