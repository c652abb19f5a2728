// Opens the loudspeaker and the microphone, at whatever sample rate the browser chooses.
const PROCESSING = { echoCancellation: "echo cancelling", noiseSuppression: "noise suppression", autoGainControl: "gain control" };

const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it for this page in the browser's site settings, then press Listen again.",
  NotFoundError: "There is no microphone. Plug one in, or decode a WAV file.",
  NotReadableError: "The microphone is busy. Close the app or call that uses it, then press Listen again.",
};

// Browsers start audio only from a click, so call this before anything else is awaited.
export async function openContext() {
  if (!isSecureContext) throw new Error("Browsers allow a page this use of sound only over HTTPS. Open its https:// address.");
  const context = new AudioContext({ latencyHint: "playback" });
  await context.audioWorklet.addModule(new URL("worklets.js", import.meta.url));
  return context;
}

export async function openMicrophone() {
  const off = Object.fromEntries(Object.keys(PROCESSING).map(name => [name, false]));
  try {
    const stream = await navigator.mediaDevices.getUserMedia({ audio: { ...off, channelCount: { ideal: 1 } } });
    const [track] = stream.getAudioTracks();
    return { stream, track, warning: processingWarning(track.getSettings()) };
  } catch (error) {
    throw new Error(REFUSALS[error.name] ?? `The microphone could not be opened: ${error.message}`);
  }
}

function processingWarning(settings) {
  const named = value => Object.keys(PROCESSING).filter(name => settings[name] === value).map(name => PROCESSING[name]).join(", ");
  const [stillOn, unknown] = [named(true), named(undefined)];
  if (stillOn) return `This browser would not turn off ${stillOn}, which damages the signal. If nothing arrives, try another browser.`;
  return unknown ? `This browser does not say whether it turned off ${unknown}. If nothing arrives, try another browser.` : "";
}

// A phone that goes to sleep stops its audio. Returns the function that lets it sleep again.
export function keepAwake() {
  const lock = navigator.wakeLock?.request("screen").catch(() => undefined);
  return async () => (await lock)?.release();
}
