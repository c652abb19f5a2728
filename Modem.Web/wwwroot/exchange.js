// Runs the worker's offering or accepting end on a device. The modem may be slower than real time, so the end is told its backlog.
import { RATE_HZ } from "./device.js";
import { call } from "./modem.js";

const HEARD_SAMPLES = 4096;
const PLAYED_SAMPLES = 12000;

// A burst starts once this much of it is ready, if it is being made this much faster than it plays. Otherwise all of it is made first.
const LEAD_SECONDS = 1;
const SAFE_SPEED = 1.5;
const AHEAD_SECONDS = 4;

// An end that is this far behind looks whether the peer has begun to call again, and waits that out.
const STALE_SECONDS = 0.5;
const MAX_DEFERRAL_MS = 2500;

// How long a stopped end gets to tell its peer.
const FAREWELL_MS = 6000;

const NOTHING = new Float32Array(0);

// Resolves to the last status. onStatus gets each one.
export async function runExchange(device, onStatus, stopped) {
  let status;
  let deadline = Infinity;
  const isOver = () => ["Done", "Failed"].includes(status?.state);
  const isCutOff = () => performance.now() > deadline || (stopped.aborted && !device.isRunning);

  async function step(heard, playSamples) {
    if (stopped.aborted && deadline === Infinity) {
      deadline = performance.now() + FAREWELL_MS;
      await call("cancel");
    }
    const answer = await call("step", heard, device.backlogSeconds, playSamples);
    onStatus(status = answer.status);
    return answer.samples;
  }

  async function playBurst(first) {
    const ready = [first];
    const hasEnded = () => ready.at(-1).length < PLAYED_SAMPLES;
    const start = performance.now();
    const readySeconds = () => (ready.length - 1) * PLAYED_SAMPLES / RATE_HZ;
    while (!hasEnded() && !(readySeconds() >= LEAD_SECONDS && readySeconds() > SAFE_SPEED * (performance.now() - start) / 1000)) {
      ready.push(await step(NOTHING, PLAYED_SAMPLES));
    }

    const latestStart = performance.now() + MAX_DEFERRAL_MS;
    while (device.backlogSeconds > STALE_SECONDS && device.isBusy && performance.now() < latestStart) await device.changed();

    let isMade = hasEnded();
    device.play(ready, { startsBurst: true, endsBurst: isMade });
    while (!isMade && !isCutOff()) {
      const wantsMore = device.unplayedSeconds < AHEAD_SECONDS;
      if (!wantsMore && device.backlogSeconds === 0) await device.changed();
      const samples = await step(device.read(wantsMore ? HEARD_SAMPLES : PLAYED_SAMPLES), wantsMore ? PLAYED_SAMPLES : 0);
      isMade = wantsMore && samples.length < PLAYED_SAMPLES;
      device.play([samples], { endsBurst: isMade });
    }
  }

  while (!isOver() && !isCutOff() && (device.closedBecause === undefined || device.backlogSeconds > 0)) {
    if (device.backlogSeconds === 0) await device.changed();
    const samples = await step(device.read(HEARD_SAMPLES), PLAYED_SAMPLES);
    if (samples.length > 0) await playBurst(samples);
  }

  // Devices cut off their last sound, so silence follows it.
  if (device.unplayedSeconds > 0) device.play([new Float32Array(RATE_HZ / 4)], {});
  while (device.unplayedSeconds > 0 && !isCutOff()) {
    if (stopped.aborted) deadline = Math.min(deadline, performance.now() + FAREWELL_MS);
    await device.changed();
  }
  return status;
}
