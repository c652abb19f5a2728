// The audio thread's job. It only copies samples, so that a slow decoder or encoder cannot disturb the sound.
const BLOCK_FRAMES = 1024;

// Posts the microphone's samples in blocks, and plays what it is given. One processor does both, so that they share a clock.
registerProcessor("duplex", class extends AudioWorkletProcessor {
  constructor() {
    super();
    this.heard = new Float32Array(BLOCK_FRAMES);
    this.filled = 0;
    this.blocks = [];
    this.position = 0;
    this.isOpen = true;
    this.port.onmessage = ({ data: { blocks, startsBurst, closes } }) => {
      this.isOpen &&= !closes;
      this.blocks.push(...blocks ?? []);
      if (startsBurst) {
        // What is heard from now on was heard with the burst playing.
        this.filled = 0;
        this.port.postMessage({ hasStarted: true });
      }
    };
  }

  process([[input]], [[output]]) {
    for (let frame = 0; frame < (input?.length ?? 0); frame++) {
      this.heard[this.filled++] = input[frame];
      if (this.filled === BLOCK_FRAMES) {
        this.port.postMessage({ heard: this.heard }, [this.heard.buffer]);
        this.heard = new Float32Array(BLOCK_FRAMES);
        this.filled = 0;
      }
    }
    for (let frame = 0; frame < output.length && this.blocks.length > 0; frame++) {
      output[frame] = this.blocks[0][this.position++];
      if (this.position === this.blocks[0].length) {
        this.port.postMessage({ playedFrames: this.blocks.shift().length });
        this.position = 0;
      }
    }
    return this.isOpen;
  }
});
