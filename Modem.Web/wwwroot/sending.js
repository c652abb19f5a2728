// The Send card: it offers, and plays one way where nobody answers.
import { Device } from "./device.js";
import { runExchange } from "./exchange.js";
import { call } from "./modem.js";
import { playOneWay } from "./one-way.js";
import { $, formatBytes, formatProgress, formatTime, say, showTrouble } from "./view.js";
import { FAILURES, HINTS } from "./wording.js";
import { zip } from "./zip.js";

// Files are held in memory.
export const MAX_BYTES = 20e6;

// A parcel is { text } or { files }, where each file has a name and its bytes.
const bytesOf = ({ text, files }) => files?.map(file => file.bytes) ?? [new TextEncoder().encode(text)];
const sizeOf = parcel => formatBytes(bytesOf(parcel).reduce((sum, bytes) => sum + bytes.length, 0));

export async function readFiles(picked) {
  if (picked.reduce((sum, file) => sum + file.size, 0) > MAX_BYTES) throw new Error(`Send at most ${formatBytes(MAX_BYTES)} at once.`);
  return { files: await Promise.all(picked.map(async file => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) }))) };
}

export async function offer(parcel, stopped) {
  say("send-status", "Waiting for the microphone…");
  const device = await Device.open({ records: true, onTrouble: showTrouble }, stopped).catch(error => {
    $("one-way").hidden = false;
    throw new Error(`${error.message} Without it, this device can only play one way.`);
  });
  if (!device) return say("send-status", "Stopped.");
  try {
    await call("offer", parcel.text ?? null, parcel.files ?? [], $("inaudible").checked);

    // Nothing that was heard before the first call can be an answer.
    device.read(Infinity);
    const { state, failure } = await runExchange(device, status => stopped.aborted || showOffering(status, device), stopped);
    if (state === "Done") say("send-status", `Sent ${sizeOf(parcel)}. The other device has verified it.`);
    else if (stopped.aborted) say("send-status", "Stopped before the end.");
    else throw new Error(device.closedBecause || (FAILURES[failure] ?? "It did not arrive. Send it again."));
  } finally {
    $("one-way").hidden = true;
    device.close();
    await call("closeExchange");
  }
}

export async function play(parcel, repeats, stopped) {
  const size = sizeOf(parcel);
  say("send-status", `Preparing ${size}…`);
  const device = await Device.open({ records: false, onTrouble: showTrouble }, stopped);
  try {
    const file = !parcel.files ? { name: null, bytes: bytesOf(parcel)[0] }
      : parcel.files.length > 1 ? { name: "files.zip", bytes: await zip(parcel.files) } : parcel.files[0];
    const underruns = await playOneWay(device, file, { isInaudible: $("inaudible").checked, repeats }, (seconds, totalSeconds) => {
      if (repeats) return say("send-status", `Repeating ${size}, for ${formatTime(seconds)} so far. Stop once everyone has it.`);
      $("send-progress").value = seconds / totalSeconds;
      say("send-status", `Playing ${size}: ${formatTime(Math.max(totalSeconds - seconds, 0))} left.`);
    }, stopped);
    if (underruns > 0) throw new Error(`This device could not keep up, and the sound broke ${underruns} times. Send less.`);
    say("send-status", repeats ? "Stopped repeating."
      : stopped.aborted ? "Stopped before the end." : `Played ${size} one way, so whether it arrived is not known here.`);
  } finally {
    device.close();
  }
}

function showOffering(status, device) {
  const { state, hint, bytes, totalBytes } = status;
  $("one-way").hidden = state !== "Waiting" || hint === "None";
  if (state === "Transferring") $("send-progress").value = bytes / Math.max(totalBytes, 1);
  const doing = { Waiting: "Calling the other device…", Connected: "The other device is asking whether to take it." }[state];
  say("send-status", [HINTS[hint] ?? doing ?? `Sending: ${formatProgress(status)}.`, device.warning].filter(Boolean).join(" "));
}
