// The Receive card: it takes offers and one-way transmissions, one after another, until it is stopped.
import { Device } from "./device.js";
import { runExchange } from "./exchange.js";
import { addFailure, addReceived } from "./inbox.js";
import { call } from "./modem.js";
import { MAX_BYTES } from "./sending.js";
import { $, formatBytes, formatProgress, notify, say, showTrouble } from "./view.js";
import { startWaterfall } from "./waterfall.js";
import { FAILURES, HINTS } from "./wording.js";

export async function receive(stopped) {
  say("receive-status", "Waiting for the microphone…");
  notify("warning", "");
  const device = await Device.open({ records: true, onTrouble: showTrouble }, stopped);
  if (!device) return say("receive-status", "Not listening.");
  notify("warning", device.warning);
  const stopWaterfall = startWaterfall($("waterfall"), device.analyser);
  const timer = setInterval(() => showInput(device), 200);
  try {
    while (!stopped.aborted && (device.closedBecause === undefined || device.backlogSeconds > 0)) await receiveOne(device, stopped);
    say("receive-status", device.closedBecause || "Not listening.", Boolean(device.closedBecause));
  } finally {
    stopWaterfall();
    clearInterval(timer);
    device.close();
    $("level").textContent = $("backlog").textContent = "–";
  }
}

async function receiveOne(device, stopped) {
  await call("accept", MAX_BYTES);

  // A one-way transmission that has been heard is decoded to the end of the backlog, even after Stop.
  const cancelled = new AbortController();
  let isOneWay = false;
  const stop = () => isOneWay ? device.closeInput("") : cancelled.abort();
  stopped.addEventListener("abort", stop);
  if (stopped.aborted) stop();
  try {
    const { state, failure, offer } = await runExchange(device, status => {
      isOneWay = Boolean(status.offer?.isOneWay);
      showReceiving(status, stopped.aborted);
    }, cancelled.signal);
    const { text, files } = await call("takeReceived");
    if (text !== null) await addReceived([{ name: null, bytes: new TextEncoder().encode(text) }]);
    const isNameless = offer?.isOneWay && offer.files === 1 && files[0]?.name.match(/^received(\.\d+)?$/);
    await addReceived(isNameless ? [{ ...files[0], name: null }] : files, { mayRepeat: offer?.isOneWay });
    if (offer && state !== "Done" && failure !== "Refused") {
      await addFailure(nameOf(offer), stopped.aborted ? "Stopped before the end." : FAILURES[failure] ?? "It did not arrive whole.");
    }
  } finally {
    stopped.removeEventListener("abort", stop);
    $("question").hidden = true;
    $("receive-progress").value = 0;
    await call("closeExchange");
  }
}

function nameOf({ files, firstNames, isText }) {
  return isText ? "A message" : firstNames.join(", ") + (files > firstNames.length ? ` and ${files - firstNames.length} more` : "");
}

function showReceiving(status, isStopping) {
  const { state, hint, offer, bytes, totalBytes } = status;
  const isUndecided = offer?.isAccepted === null;

  // A one-way sender hears no answer, so there is nothing to ask.
  if (isUndecided && offer.isOneWay) call("decide", true);
  $("question").hidden = !isUndecided || offer.isOneWay || isStopping;
  if (isUndecided) say("question-text", `${nameOf(offer)}, ${formatBytes(totalBytes)}. Take it?`);
  $("receive-progress").value = totalBytes ? bytes / totalBytes : 0;
  say("receive-status", isStopping ? "Finishing…"
    : HINTS[hint] ?? (state === "Transferring" ? `Receiving: ${formatProgress(status)}.` : offer ? "An offer has come." : "Listening."));
}

function showInput({ levelDbfs, backlogSeconds }) {
  say("level", levelDbfs > -120 ? `${levelDbfs.toFixed(0)} dBFS` : "silent");
  say("backlog", `${backlogSeconds.toFixed(0)} s`);
}
