// Plays a transmission that needs no answer.
import { RATE_HZ } from "./device.js";
import { call } from "./modem.js";

const BLOCK_SAMPLES = 12000;

// Signal that is encoded before playing starts and kept ready after, so that a slow phone does not run dry.
const AHEAD_SECONDS = 10;

// Loudspeakers fade in their first sound and cut off their last, so silence surrounds the signal.
const SILENCE = new Float32Array(0.4 * RATE_HZ);

// Resolves when the signal has been played or stopped, to how often the encoder fell behind.
export async function playOneWay(device, { name, bytes }, { isInaudible, repeats }, onProgress, stopped) {
  await call("startOneWay", bytes, name, isInaudible, repeats);
  const unsent = [SILENCE];
  let [encodedSeconds, sentBytes, underruns, isEncoded] = [SILENCE.length / RATE_HZ, 0, 0, false];
  let hasStarted = false;
  while (!stopped.aborted && !(isEncoded && device.unplayedSeconds === 0)) {
    if (isEncoded || device.unplayedSeconds >= AHEAD_SECONDS) {
      await device.changed();
    } else {
      const block = await call("readOneWay", BLOCK_SAMPLES);
      sentBytes = block.sentBytes;
      isEncoded = block.samples.length < BLOCK_SAMPLES;
      unsent.push(block.samples, ...isEncoded ? [SILENCE] : []);
      encodedSeconds += block.samples.length / RATE_HZ;
      underruns += hasStarted && device.unplayedSeconds === 0 ? 1 : 0;
      hasStarted ||= isEncoded || encodedSeconds >= AHEAD_SECONDS;
      if (hasStarted) device.play(unsent.splice(0), { endsBurst: isEncoded });
    }
    if (hasStarted) {
      const totalSeconds = isEncoded ? encodedSeconds : encodedSeconds * bytes.length / Math.max(sentBytes, 1);
      onProgress(Math.max(encodedSeconds - device.unplayedSeconds, 0), totalSeconds);
    }
  }
  return underruns;
}
