// The audio thread's two jobs. They only copy samples, so that a slow decoder or encoder cannot disturb the sound.
const BLOCK_FRAMES = 4096;

// Posts the microphone's samples in interleaved blocks.
registerProcessor("capture", class extends AudioWorkletProcessor {
  constructor({ channelCount }) {
    super();
    this.channels = channelCount;
    this.block = new Float32Array(BLOCK_FRAMES * channelCount);
    this.filled = 0;
  }

  process([input]) {
    for (let frame = 0; frame < (input[0]?.length ?? 0); frame++) {
      for (const channel of input) this.block[this.filled++] = channel[frame];
      if (this.filled === this.block.length) {
        this.port.postMessage(this.block, [this.block.buffer]);
        this.block = new Float32Array(BLOCK_FRAMES * this.channels);
        this.filled = 0;
      }
    }
    return true;
  }
});

// Plays interleaved blocks without a seam, and reports each one that it has finished.
registerProcessor("playback", class extends AudioWorkletProcessor {
  constructor() {
    super();
    this.blocks = [];
    this.position = 0;
    this.port.onmessage = ({ data }) => this.blocks.push(...data);
  }

  process(_, [output]) {
    for (let frame = 0; frame < output[0].length && this.blocks.length > 0; frame++) {
      for (const channel of output) channel[frame] = this.blocks[0][this.position++];
      if (this.position === this.blocks[0].length) {
        this.port.postMessage({ frames: this.blocks.shift().length / output.length, isDry: this.blocks.length === 0 });
        this.position = 0;
      }
    }
    return true;
  }
});
