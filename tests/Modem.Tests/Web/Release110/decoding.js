// Feeds samples to one of the worker's decoders, and joins its packets into transmissions.
import { call } from "./modem.js";

let nextId = 0;

export class Decoding {
  signalSeconds = 0;
  busySeconds = 0;
  #id = nextId++;
  #samplesPerSecond;
  #view;
  #parts = [];
  #hasHeardFrame = false;

  // The view has onStatus(status) and onTransmission(result, parts).
  static async open(rateHz, channels, view) {
    const decoding = new Decoding();
    decoding.#samplesPerSecond = rateHz * channels;
    decoding.#view = view;
    await call("open", decoding.#id, rateHz, channels);
    return decoding;
  }

  async process(samples) {
    const { packets, status, busySeconds } = await call("process", this.#id, samples);
    this.signalSeconds += samples.length / this.#samplesPerSecond;
    this.busySeconds += busySeconds;
    this.#hasHeardFrame ||= status.framesIntact + status.framesDamaged > 0;
    this.#take(packets);
    this.#view.onStatus(status);
  }

  // With explainsSilence, an input without any transmission gets a result that says why.
  async close(explainsSilence) {
    if (this.#hasHeardFrame || explainsSilence) this.#take((await call("flush", this.#id)).packets);
    await call("close", this.#id);
  }

  #take(packets) {
    for (const { data, result } of packets) {
      if (result) {
        this.#view.onTransmission(result, this.#parts);
        this.#parts = [];
      } else {
        this.#parts.push(data);
      }
    }
  }
}

// Decodes a WAV file, a second at a time, so that the microphone and the sender keep their turns in the worker.
export async function decodeWav(file, view) {
  const { samples, rateHz, channels } = await call("readWav", new Uint8Array(await file.arrayBuffer()));
  const decoding = await Decoding.open(rateHz, channels, view);
  for (let start = 0; start < samples.length; start += rateHz * channels) {
    await decoding.process(samples.slice(start, start + rateHz * channels));
    view.onShareRead(Math.min((start + rateHz * channels) / samples.length, 1));
  }
  await decoding.close(true);
  return decoding;
}
