// The loudspeaker and the microphone as queues of samples at the modem's rate. Input waits here, so a slow decoder loses none of it.
import { openContext, openMicrophone, processingWarning, watchSound } from "./audio.js";
import { createResampler } from "./resampler.js";

export const RATE_HZ = 48000;

// 58 MB. At the limit the microphone is closed, and all that waits is still decoded.
export const MAX_BACKLOG_SECONDS = 300;

// Levels are judged over this many blocks, about 0.1 s, and the quietest of this many blocks is the room's own noise.
const LEVEL_BLOCKS = 5;
const FLOOR_BLOCKS = 1000;
const BUSY_OVER_FLOOR = 30;

// Silence that pushes the end of a burst through the resampler.
const TAIL = new Float32Array(256);

export class Device {
  // Why the input has ended; undefined while it runs.
  closedBecause;
  analyser;
  warning = "";
  #context;
  #node;
  #source;
  #track;
  #stopWatching;
  #toModem;
  #toDevice;
  #heard = [];
  #heardSamples = 0;
  #awaitsStart = false;
  #unplayedFrames = 0;
  #powers = [];
  #wakers = [];

  // Resolves to null if it is stopped first.
  static async open({ records, onTrouble }, stopped) {
    const context = await openContext(records);
    const stream = records ? await openMicrophone(stopped) : null;
    return records && !stream ? null : new Device(context, stream, onTrouble, stopped);
  }

  constructor(context, stream, onTrouble, stopped) {
    this.#context = context;
    this.#toModem = createResampler(context.sampleRate, RATE_HZ);
    this.#toDevice = createResampler(RATE_HZ, context.sampleRate);

    // The first channel alone: the sum of two microphones would cancel some tones.
    this.#node = new AudioWorkletNode(
      context, "duplex", { outputChannelCount: [1], channelCount: 1, channelCountMode: "explicit", channelInterpretation: "discrete" });
    this.#node.port.onmessage = ({ data }) => this.#take(data);
    this.#node.connect(context.destination);
    if (stream) {
      [this.#track] = stream.getAudioTracks();
      this.#track.onended = () => this.closeInput("The microphone was disconnected.");
      this.warning = processingWarning(this.#track);
      this.#source = context.createMediaStreamSource(stream);
      this.#source.connect(this.#node);
      this.analyser = this.#source.connect(context.createAnalyser());
    }
    this.#stopWatching = watchSound(this.#track, onTrouble);
    stopped.addEventListener("abort", () => this.#wake());
  }

  get backlogSeconds() {
    return this.#heardSamples / RATE_HZ;
  }

  get unplayedSeconds() {
    return this.#unplayedFrames / this.#context.sampleRate;
  }

  get isRunning() {
    return this.#context.state === "running";
  }

  get levelDbfs() {
    return 10 * Math.log10(this.#powers.at(-1)?.whole ?? 0);
  }

  // Whether something well above the room's noise is sounding now.
  get isBusy() {
    const levels = this.#powers.map((_, end) =>
      this.#powers.slice(Math.max(end - LEVEL_BLOCKS + 1, 0), end + 1).reduce((sum, { high }) => sum + high, 0));
    return this.#powers.slice(-2).every(({ high }) => LEVEL_BLOCKS * high > BUSY_OVER_FLOOR * Math.min(...levels.slice(LEVEL_BLOCKS)));
  }

  // Resolves when samples have been heard or played, or after a moment in any case.
  changed() {
    return new Promise(resolve => {
      this.#wakers.push(resolve);
      setTimeout(resolve, 250);
    });
  }

  // Takes the oldest input, in whole blocks up to about this many samples.
  read(samples) {
    const blocks = [];
    let count = 0;
    while (count < samples && this.#heard.length > 0) {
      blocks.push(this.#heard.shift());
      count += blocks.at(-1).length;
    }
    this.#heardSamples -= count;
    const joined = new Float32Array(count);
    blocks.reduce((start, block) => (joined.set(block, start), start + block.length), 0);
    return joined;
  }

  // At the start of a burst, the input from before it is dropped.
  play(blocks, { startsBurst = false, endsBurst = false }) {
    const converted = [...blocks, ...endsBurst ? [TAIL] : []].map(this.#toDevice).filter(block => block.length > 0);
    this.#unplayedFrames += converted.reduce((sum, block) => sum + block.length, 0);
    this.#node.port.postMessage({ blocks: converted, startsBurst });
    if (startsBurst) {
      this.#awaitsStart = true;
      this.#heard = [];
      this.#heardSamples = 0;
    }
  }

  closeInput(reason) {
    this.closedBecause ??= reason;
    this.#track?.stop();
    this.#source?.disconnect();
    this.#wake();
  }

  close() {
    this.closeInput("");
    this.#node.port.postMessage({ closes: true });
    this.#node.disconnect();
    this.#stopWatching();
  }

  #take({ heard, playedFrames, hasStarted }) {
    this.#unplayedFrames -= playedFrames ?? 0;
    this.#awaitsStart &&= !hasStarted;
    if (heard && !this.#awaitsStart && this.closedBecause === undefined) {
      this.#heard.push(this.#toModem(heard));
      this.#heardSamples += this.#heard.at(-1).length;
      this.#measure(heard);
    }
    if (this.backlogSeconds >= MAX_BACKLOG_SECONDS) {
      this.closeInput(`This device fell ${MAX_BACKLOG_SECONDS} s behind, so it has stopped listening.`);
    }
    this.#wake();
  }

  // The first difference leaves out the low frequencies, where a room's noise is.
  #measure(block) {
    let [whole, high] = [0, 0];
    for (let i = 1; i < block.length; i++) {
      whole += block[i] ** 2 / block.length;
      high += (block[i] - block[i - 1]) ** 2;
    }
    if (whole > 0 || this.#powers.length > 0) this.#powers.push({ whole, high });
    if (this.#powers.length > FLOOR_BLOCKS) this.#powers.shift();
  }

  #wake() {
    this.#wakers.splice(0).forEach(wake => wake());
  }
}
