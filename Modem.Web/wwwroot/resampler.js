// Converts a stream between sample rates with a windowed sinc. Firefox cannot join a microphone to a context of another rate, so the
// browser's own conversion is not to be had.
const REACH = 32;
const PHASES = 512;

// Blackman and Harris's four-term window, for x from -1 to 1.
const taper = x => [0.35875, 0.48829, 0.14128, 0.01168].reduce((sum, weight, n) => sum + weight * Math.cos(n * Math.PI * x), 0);
const sinc = x => x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);

// Returns a function from the next samples to theirs at the other rate. They come out late by less than a millisecond.
export function createResampler(fromHz, toHz) {
  if (fromHz === toHz) return samples => samples;
  const step = fromHz / toHz;
  const cutoff = Math.min(1, 1 / step);
  const reach = Math.ceil(REACH / cutoff);
  const kernel = Float32Array.from({ length: 2 * reach * PHASES + 2 }, (_, i) =>
    cutoff * sinc(cutoff * (i / PHASES - reach)) * taper(i / PHASES / reach - 1));
  let kept = new Float32Array(2 * reach);
  let position = 0;
  return samples => {
    const input = new Float32Array(kept.length + samples.length);
    input.set(kept);
    input.set(samples, kept.length);
    const output = new Float32Array(Math.max(Math.ceil((samples.length - position) / step), 0));
    for (let n = 0; n < output.length; n++, position += step) {
      const first = Math.floor(position);
      const phase = (1 - (position - first)) * PHASES;
      const [whole, part] = [Math.floor(phase), phase % 1];
      let sum = 0;
      for (let tap = 0, i = whole; tap < 2 * reach; tap++, i += PHASES) {
        sum += input[first + 1 + tap] * (kernel[i] + part * (kernel[i + 1] - kernel[i]));
      }
      output[n] = sum;
    }
    position = Math.max(position - samples.length, 0);
    kept = input.slice(-kept.length);
    return output;
  };
}
