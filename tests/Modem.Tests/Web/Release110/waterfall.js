// Draws the microphone's spectrum as rows that move down the canvas.
const TOP_HZ = 20000;
const ROW_MS = 40;

// Returns the function that stops it.
export function startWaterfall(canvas, analyser) {
  Object.assign(analyser, { fftSize: 2048, smoothingTimeConstant: 0, minDecibels: -115, maxDecibels: -35 });
  const painter = canvas.getContext("2d");
  const levels = new Uint8Array(analyser.frequencyBinCount);
  const row = painter.createImageData(canvas.width, 1);
  const binsPerPixel = TOP_HZ / canvas.width * analyser.fftSize / analyser.context.sampleRate;
  const timer = setInterval(() => {
    analyser.getByteFrequencyData(levels);
    for (let x = 0; x < canvas.width; x++) {
      // From black through blue and cyan to white.
      const level = levels[Math.round(x * binsPerPixel)] ?? 0;
      row.data.set([3 * level - 480, 2 * level - 150, 2 * level, 255], 4 * x);
    }
    painter.drawImage(canvas, 0, 1);
    painter.putImageData(row, 0, 0);
  }, ROW_MS);
  return () => clearInterval(timer);
}
