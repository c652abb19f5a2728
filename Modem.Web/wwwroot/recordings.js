// Decodes recordings, one after another. Each gets a row of its own, which keeps its result.
import { RATE_HZ } from "./device.js";
import { addReceived } from "./inbox.js";
import { call } from "./modem.js";
import { $, element, formatBytes } from "./view.js";
import { describeFailure } from "./wording.js";

// A recording is held in memory, and as samples too. The second limit is about ten minutes of a voice memo.
const MAX_WAV_BYTES = 100e6;
const MAX_COMPRESSED_BYTES = 20e6;

let queue = Promise.resolve();

export function decodeRecordings(files) {
  for (const file of files) {
    const result = element("small", { textContent: "Waiting…" });
    $("recordings").prepend(element("li", {}, element("span", { className: "content", textContent: file.name }), result));
    const show = (textContent, isFailure = false) => Object.assign(result, { textContent, className: isFailure ? "failed" : "" });
    queue = queue.then(() => decode(file, show)).catch(error => show(`Cannot decode it: ${error.message}`, true));
  }
}

// A WAV file keeps its own rate, which may be above 48 kHz. The browser decodes anything else.
async function readSamples(file) {
  const isWav = /^(RIFF|RF64)$/.test(await file.slice(0, 4).text());
  const maxBytes = isWav ? MAX_WAV_BYTES : MAX_COMPRESSED_BYTES;
  if (file.size > maxBytes) throw new Error(`the page takes at most ${formatBytes(maxBytes)}. Trim it first.`);
  const wav = isWav && await call("readWav", new Uint8Array(await file.arrayBuffer())).catch(() => null);
  if (wav) return wav;

  const sound = await new OfflineAudioContext(1, 1, RATE_HZ).decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Error("this browser finds no sound in it. Give it a WAV file or a voice memo.");
  });
  const channels = Math.min(sound.numberOfChannels, 2);
  const samples = new Float32Array(sound.length * channels);
  for (let channel = 0; channel < channels; channel++) {
    sound.getChannelData(channel).forEach((sample, i) => { samples[i * channels + channel] = sample; });
  }
  return { samples, rateHz: RATE_HZ, channels };
}

// It goes in short pieces, so that the microphone and the sender keep their turns in the worker.
async function decode(file, show) {
  show("Reading…");
  const { samples, rateHz, channels } = await readSamples(file);
  const [verified, failures, parts] = [[], [], []];
  const pieceSamples = Math.round(rateHz / 4) * channels;
  await call("openRecording", rateHz, channels);
  for (let start = 0; start < samples.length; start += pieceSamples) {
    show(`Decoding: ${Math.floor(100 * start / samples.length)}%`);
    await take(await call("decode", samples.slice(start, start + pieceSamples)));
  }
  await take(await call("closeRecording"));
  const good = verified.length > 0 ? [`Verified ${verified.length === 1 ? verified[0] ?? "a message" : `${verified.length} files`}.`] : [];
  show([...good, ...new Set(failures)].join(" "), failures.length > 0);

  async function take(packets) {
    for (const { data, result } of packets) {
      if (!result) {
        parts.push(data);
      } else if (result.isVerified) {
        verified.push(result.name);
        await addReceived([{ name: result.name, bytes: new Uint8Array(await new Blob(parts.splice(0)).arrayBuffer()) }]);
      } else {
        parts.length = 0;
        failures.push((result.name ? `${result.name} was lost. ` : "") + describeFailure(result));
      }
    }
  }
}
