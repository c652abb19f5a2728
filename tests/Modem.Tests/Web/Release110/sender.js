// Encodes in the worker and plays through the playback worklet.
import { keepAwake, openContext } from "./audio.js";
import { call } from "./modem.js";

const BLOCK_SECONDS = 0.25;

// Signal that is encoded before playing starts and kept ready after, so that a slow phone does not run dry.
const AHEAD_SECONDS = 30;

// Loudspeakers fade in their first sound and cut off their last, so silence surrounds the signal.
const SILENCE_SECONDS = 0.4;

// Resolves when the signal has been played or stopped, to how often the encoder fell behind.
export async function send(readData, name, profile, onProgress, stopped) {
  const context = await openContext();
  const allowSleep = keepAwake();
  try {
    const data = await readData();
    const rateHz = context.sampleRate;
    const channels = await call("startSending", data, name, profile, rateHz);
    const player = new AudioWorkletNode(context, "playback", { numberOfInputs: 0, outputChannelCount: [channels] });
    player.connect(context.destination);

    const silence = () => new Float32Array(Math.round(SILENCE_SECONDS * rateHz) * channels);
    let unsent = [silence()];
    let encodedFrames = unsent[0].length / channels;
    let [playedFrames, sentBytes, underruns, isEncoded] = [0, 0, 0, false];
    let wake = () => {};
    stopped.addEventListener("abort", () => wake());
    player.port.onmessage = ({ data: { frames, isDry } }) => {
      playedFrames += frames;
      underruns += isDry && !(isEncoded && playedFrames === encodedFrames) ? 1 : 0;
      const totalFrames = isEncoded ? encodedFrames : encodedFrames * data.length / Math.max(sentBytes, 1);
      if (!stopped.aborted) onProgress(playedFrames / rateHz, totalFrames / rateHz);
      wake();
    };

    const isFarAhead = () => isEncoded || encodedFrames - playedFrames >= AHEAD_SECONDS * rateHz;
    while (!stopped.aborted && !(isEncoded && playedFrames === encodedFrames)) {
      if (isFarAhead()) {
        await new Promise(resolve => { wake = resolve; });
        continue;
      }

      const block = await call("readSignal", Math.round(BLOCK_SECONDS * rateHz));
      [sentBytes, isEncoded] = [block.sentBytes, block.samples.length === 0];
      unsent.push(isEncoded ? silence() : block.samples);
      encodedFrames += unsent.at(-1).length / channels;
      if (isFarAhead() || playedFrames > 0) {
        player.port.postMessage(unsent);
        unsent = [];
      }
    }
    return underruns;
  } finally {
    allowSleep();
    await context.close();
  }
}
