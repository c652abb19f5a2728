// Wires the page's controls to the sender, the listener and the inbox.
import { decodeWav } from "./decoding.js";
import { addToInbox, formatBytes } from "./inbox.js";
import { listen, MAX_BACKLOG_SECONDS } from "./listener.js";
import { call } from "./modem.js";
import { send } from "./sender.js";
import { startWaterfall } from "./waterfall.js";

// "Automatic" sends a message up to this length with the slow profile, and anything longer with the one for files.
const SHORT_BYTES = 200;
const [SHORT_PROFILE, LONG_PROFILE] = ["message", "air"];

// Files are held in memory, as samples too in the case of a WAV.
const MAX_FILE_BYTES = 20e6;
const MAX_WAV_BYTES = 100e6;

const $ = id => document.getElementById(id);
let sending;
let listening;

function say(id, text, isFailure = false) {
  if ($(id).textContent !== text) $(id).textContent = text;
  $(id).classList.toggle("failed", isFailure);
}

function warn(text) {
  $("warning").textContent = text;
  $("warning").hidden = !text;
}

function showSending(isBusy) {
  $("send-text").disabled = $("pick-file").disabled = isBusy;
  $("stop-sending").hidden = !isBusy;
}

async function play(blob, name) {
  if (blob.size > MAX_FILE_BYTES) return say("send-status", `That would take hours; send at most ${formatBytes(MAX_FILE_BYTES)}.`, true);
  const profile = $("profile").value || (blob.size <= SHORT_BYTES ? SHORT_PROFILE : LONG_PROFILE);
  const what = `${formatBytes(blob.size)} with ${profile}`;
  sending = new AbortController();
  showSending(true);
  $("send-progress").removeAttribute("value");
  say("send-status", `Preparing ${what}…`);
  try {
    const underruns = await send(async () => new Uint8Array(await blob.arrayBuffer()), name, profile, (seconds, totalSeconds) => {
      $("send-progress").value = seconds / totalSeconds;
      say("send-status", `Playing ${what}: ${Math.ceil(Math.max(totalSeconds - seconds, 0))} s left.`);
    }, sending.signal);
    if (sending.signal.aborted) say("send-status", "Stopped before the end.");
    else if (underruns > 0) say("send-status", `This device could not keep up, and the sound broke ${underruns} times. Send less.`, true);
    else say("send-status", `Played ${what}.`);
  } catch (error) {
    say("send-status", error.message, true);
  }
  $("send-progress").value = 0;
  showSending(false);
}

function showQuality({ snrDb, framesIntact, framesDamaged }) {
  if (snrDb === null) return;
  $("snr").textContent = `${snrDb.toFixed(0)} dB`;
  $("frames").textContent = `${framesIntact} of ${framesIntact + framesDamaged}`;
}

function showReception({ bytes, totalBytes }, idleText) {
  if (bytes !== null && !totalBytes) $("receive-progress").removeAttribute("value");
  else $("receive-progress").value = totalBytes ? bytes / totalBytes : 0;
  const total = totalBytes ? ` of ${formatBytes(totalBytes)}` : "";
  say("receive-status", bytes === null ? idleText : `Receiving: ${formatBytes(bytes)}${total}.`);
}

function speedOf({ signalSeconds, busySeconds }) {
  return busySeconds > 0 ? ` Decoded ${signalSeconds.toFixed(1)} s at ${(signalSeconds / busySeconds).toFixed(1)} times real time.` : "";
}

const onTransmission = (result, parts) => addToInbox($("inbox"), result, parts);

async function toggleListening() {
  if (listening) return listening.abort();
  listening = new AbortController();
  let stopWaterfall = () => {};
  let idleText = "Waiting for the microphone…";
  $("listen").textContent = "Stop listening";
  say("receive-status", idleText);
  warn("");
  try {
    const decoding = await listen({
      onOpen(analyser, warning) {
        stopWaterfall = startWaterfall($("waterfall"), analyser);
        idleText = `Listening at ${analyser.context.sampleRate / 1000} kHz.`;
        warn(warning);
      },
      onClosed(reason) {
        stopWaterfall();
        idleText = "Decoding the backlog…";
        $("listen").disabled = true;
        if (reason) warn(reason);
      },
      onLevel: dbfs => { $("level").textContent = dbfs > -120 ? `${dbfs.toFixed(0)} dBFS` : "silent"; },
      onBacklog: seconds => { $("backlog").textContent = `${seconds.toFixed(0)} of ${MAX_BACKLOG_SECONDS} s`; },
      onStatus(status) {
        showQuality(status);
        showReception(status, idleText);
      },
      onTransmission,
    }, listening.signal);
    say("receive-status", `Not listening.${speedOf(decoding)}`);
  } catch (error) {
    say("receive-status", error.message, true);
  }
  listening = undefined;
  $("receive-progress").value = 0;
  $("level").textContent = $("backlog").textContent = "–";
  Object.assign($("listen"), { textContent: "Listen", disabled: false });
}

async function decodeFiles(files) {
  for (const file of files) {
    try {
      if (file.size > MAX_WAV_BYTES) throw new Error(`the page takes at most ${formatBytes(MAX_WAV_BYTES)}; use plcmodem receive`);
      say("receive-status", `Decoding ${file.name}…`);
      const onShareRead = share => { $("receive-progress").value = share; };
      const decoding = await decodeWav(file, { onStatus: showQuality, onShareRead, onTransmission });
      say("receive-status", `Finished ${file.name}.${speedOf(decoding)}`);
    } catch (error) {
      say("receive-status", `Cannot decode ${file.name}: ${error.message}`, true);
    }
    $("receive-progress").value = 0;
  }
}

function onFilesPicked(input, use) {
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length > 0) use(files);
  };
}

// Stores every file that the page and its worker have loaded, for offline.js to serve.
async function storeForOffline(workerFiles) {
  const { scope } = await navigator.serviceWorker.register("offline.js");
  const later = ["./", "index.html", "worker.js", "worklets.js"].map(name => new URL(name, scope).href);
  const files = [...later, ...workerFiles, ...performance.getEntriesByType("resource").map(entry => entry.name)];
  await (await caches.open(scope)).addAll([...new Set(files.filter(url => url.startsWith(scope)))]);
  await navigator.serviceWorker.ready;
  document.body.dataset.offline = "ready";
}

$("send-text").onclick = () =>
  $("text").value ? play(new Blob([$("text").value]), null) : say("send-status", "Type a message first.", true);
$("pick-file").onclick = () => $("file").click();
$("stop-sending").onclick = () => sending.abort();
$("listen").onclick = toggleListening;
$("pick-wav").onclick = () => $("wav").click();
onFilesPicked($("file"), ([file]) => play(file, file.name));
onFilesPicked($("wav"), decodeFiles);
ondragover = event => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
ondragleave = () => document.body.classList.remove("dropping");
ondrop = event => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  decodeFiles([...event.dataTransfer.files]);
};

try {
  const workerFiles = await call("loadedFiles");
  $("loading").hidden = true;
  for (const button of document.querySelectorAll("button")) button.disabled = false;

  // Storing fails when the page is already offline, and where a browser has no service workers. The page works all the same.
  storeForOffline(workerFiles).catch(() => {});
} catch (error) {
  $("loading").textContent = `The modem could not start: ${error.message}. It needs a current browser, and a web server to come from.`;
}
