// Opens the browser's audio context and microphone, and notices when the system takes them away.
const PROCESSING = { echoCancellation: "echo cancelling", noiseSuppression: "noise suppression", autoGainControl: "gain control" };

const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it for this page in the browser's site settings.",
  NotFoundError: "There is no microphone.",
  NotReadableError: "The microphone is busy. Close the app or call that uses it.",
};

// A context takes a moment to start, and that is no interruption.
const PATIENCE_MS = 700;

let context;
let hasWorklets;

// Browsers start sound only within seconds of a click, so call this in the click itself, before any file picker.
export function wakeSound() {
  if (!isSecureContext) return;
  context ??= new AudioContext({ latencyHint: "playback" });
  context.resume().catch(() => {});
}

// An iPhone on silent plays only in these two kinds of session, and "playback" forbids the microphone.
export async function openContext(records) {
  if (!isSecureContext) throw new Error("Browsers allow a page this use of sound only over HTTPS. Open its https:// address.");
  if (navigator.audioSession) navigator.audioSession.type = records ? "play-and-record" : "playback";
  wakeSound();
  await (hasWorklets ??= context.audioWorklet.addModule(new URL("worklets.js", import.meta.url)));
  return context;
}

// Resolves to null if it is stopped while the browser is still asking. It names no count of channels, since for one Firefox mixes them.
export async function openMicrophone(stopped) {
  const off = Object.fromEntries(Object.keys(PROCESSING).map(name => [name, false]));
  const asked = navigator.mediaDevices.getUserMedia({ audio: off });
  const givenUp = new Promise(resolve => stopped.aborted ? resolve(null) : stopped.addEventListener("abort", () => resolve(null)));
  const stream = await Promise.race([asked, givenUp]).catch(error => {
    throw new Error(REFUSALS[error.name] ?? `The microphone could not be opened: ${error.message}`);
  });
  if (!stream) asked.then(late => late.getTracks().forEach(track => track.stop()), () => {});
  return stream;
}

// A setting that a browser does not report is one that it does not have, as Safari has only the first.
export function processingWarning(track) {
  const stillOn = Object.keys(PROCESSING).filter(name => track.getSettings()[name]).map(name => PROCESSING[name]).join(", ");
  return stillOn && `This browser would not turn off ${stillOn}, which damages the signal. If nothing arrives, try another browser.`;
}

// Keeps the screen awake, and tells of whatever holds the sound up, or null once that is over. Returns the function that ends both.
export function watchSound(track, onTrouble) {
  const ended = new AbortController();
  let lock;
  let wasHidden = false;
  const tell = () => onTrouble(
    context.state !== "running" ? { text: "The browser has paused the sound.", needsTap: true }
      : track?.muted ? { text: "The system has muted the microphone, as for a call. Nothing is heard until that ends." }
      : wasHidden ? { text: "The page was hidden, and a phone then stops its sound. Keep it in view." }
      : null);

  // The browser drops the lock whenever the page is hidden.
  const keepAwake = () => { lock = navigator.wakeLock?.request("screen").catch(() => undefined); };
  keepAwake();
  document.addEventListener("visibilitychange", () => {
    wasHidden ||= document.hidden;
    if (!document.hidden) {
      keepAwake();
      wakeSound();
    }
    tell();
  }, { signal: ended.signal });
  context.addEventListener("statechange", tell, { signal: ended.signal });
  ["mute", "unmute"].forEach(name => track?.addEventListener(name, tell, { signal: ended.signal }));
  const timer = setTimeout(tell, PATIENCE_MS);
  return async () => {
    ended.abort();
    clearTimeout(timer);
    onTrouble(null);
    (await lock)?.release();
  };
}
