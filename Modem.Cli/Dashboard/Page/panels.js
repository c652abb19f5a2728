
const bytesOf = base64 => Uint8Array.from(atob(base64), letter => letter.charCodeAt(0));
const sum = values => values.reduce((total, value) => total + value, 0);
const largest = values => values.reduce((most, value) => Math.max(most, value), -Infinity);
const percentile = (values, share) => [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
const beforeRun = state => state.preparation && (state.outcome ? 'The run had not begun' : state.preparation);
const noSignal = state => beforeRun(state) ?? (state.outcome ? 'No signal was decoded' : 'Waiting for a signal');
const frequencyUnit = state => state.spectrum.rateHz > 2e6 ? [1e6, 'MHz'] : [1e3, 'kHz'];
const timeUnit = state => state.spectrum.rateHz > 2e6 ? [1e-3, 'ms'] : state.outcome && state.seconds > 600 ? [60, 'min'] : [1, 's'];
const rateUnit = bitsPerSecond => bitsPerSecond >= 1e6 ? [1e6, 'Mbit/s'] : [1e3, 'kbit/s'];

/** The spectrum and the tones share these, so that their frequencies line up. */
const FREQUENCY_MARGINS = { right: 2 };

/** Rising steadily in lightness, so that it reads without colour vision too. */
const WATERFALL_COLOURS = [[8, 12, 24], [32, 34, 96], [40, 92, 168], [46, 176, 204], [176, 236, 190], [255, 250, 226]];

function drawSpectrum(surface, state) {
  const { db, rateHz, floorDb, stepDb, waterfallSeconds } = state.spectrum;
  if (db.length === 0) {
    return surface.blank(beforeRun(state) ?? 'Nothing has been heard');
  }
  const [hz, unit] = frequencyUnit(state);
  const band = [0, rateHz / 2 / hz];
  const high = 20 * Math.ceil((largest(db) + 2) / 20);
  const low = Math.max(high - 120, Math.min(high - 60, 20 * Math.floor((percentile(db, 0.03) - 3) / 20)));
  surface.legend(`dBFS in ${(rateHz / 2 / db.length).toFixed(0)} Hz${state.outcome ? ', mean of the run' : ''}`);
  new Chart(surface, band, [low, high], { ...FREQUENCY_MARGINS, to: 0.48, bottom: 0.5 }).xAxis().yAxis()
    .line(db.map((level, bin) => [band[1] * bin / db.length, level]), 'signal', { weight: 0.11, shade: 0.16 });

  // Newest at the top, next to the spectrum that it comes from.
  const levels = bytesOf(state.spectrum.waterfall);
  const rows = levels.length / db.length;
  const darkest = Math.max(percentile(db, 0.03), largest(db) - 50) - 10;
  const brightest = Math.max(largest(db) + 8, darkest + 30);
  const palette = Array.from({ length: 256 }, (_, level) => {
    const place =
      Math.min(Math.max((floorDb + level * stepDb - darkest) / (brightest - darkest), 0), 0.999) ** 1.6 * (WATERFALL_COLOURS.length - 1);
    const [from, to] = WATERFALL_COLOURS.slice(Math.floor(place));
    return [...from.map((part, i) => part + (to[i] - part) * (place % 1)), 255];
  });
  const image = new ImageData(db.length, rows);
  levels.forEach((level, i) => image.data.set(palette[level], 4 * ((rows - 1 - Math.floor(i / db.length)) * db.length + i % db.length)));
  const picture = new OffscreenCanvas(db.length, rows);
  picture.getContext('2d').putImageData(image, 0, 0);

  const [seconds, timeName] = timeUnit(state);
  const span = waterfallSeconds / seconds;
  const chart = new Chart(surface, band, state.outcome ? [0, span] : [-span, 0], { ...FREQUENCY_MARGINS, from: 0.48, top: 0.6 });
  chart.xAxis(unit, { grid: false }).yAxis({ grid: false, label: time => `${withMinus(time)} ${timeName}` }).inside('page', pen => {
    const [width, height] = [chart.right - chart.left, chart.bottom - chart.top];
    pen.fillRect(chart.left, chart.top, width, height);
    pen.drawImage(picture, chart.left, chart.top, width, height * Math.min(1, state.seconds / waterfallSeconds));
  });
}

function drawTones(surface, state) {
  const { tones } = state.frames;
  if (!tones) {
    return surface.blank(noSignal(state));
  }
  const [hz, unit] = frequencyUnit(state);
  const band = [0, state.spectrum.rateHz / 2 / hz];
  const bits = bytesOf(tones.bits);
  const snr = tones.snrDb ?? [];
  const at = bin => bin * tones.spacingHz / hz;

  // A bit is worth 3 dB, so on these two scales the gap between the curves is the code's gap and the margin.
  const mostBits = 4 * Math.ceil(Math.max(largest(bits), largest(snr) / 3, 8) / 4);
  const marks = [0, 1, 2, 3, 4].map(quarter => quarter * mostBits / 4);
  const lowDb = snr.length > 0 && percentile(snr, 0.1) < 0 ? -12 : 0;
  const chart = new Chart(surface, band, [lowDb, 3 * mostBits], FREQUENCY_MARGINS).xAxis(unit)
    .yAxis({ ticks: new Set([lowDb, ...marks.map(mark => 3 * mark)]) });
  chart.yAxis({ ticks: marks.map(mark => 3 * mark), label: db => db / 3, grid: false, onRight: true });
  const { streams } = tones;
  surface.legend(...streams > 1 ? [['signal', 'SNR 1'], ['second', 'SNR 2, dB (left)']] : [['signal', 'SNR, dB (left)']],
    ['load', 'bits (right)']);

  // Pilots and null tones leave holes of a bin or two, which are bridged; a notch is left open.
  const runs = [];
  tones.bins.forEach((bin, i) => (i > 0 && bin - tones.bins[i - 1] <= 3 ? runs.at(-1) : runs[runs.push([]) - 1]).push(i));

  // The bits of two streams are drawn translucent, one over the other.
  const eachRun = draw =>
    runs.forEach(run => [0, 1].slice(0, streams).forEach(stream => draw(run, i => stream * tones.bins.length + i, stream)));
  eachRun((run, tone) => {
    const steps = run.flatMap(i => [-0.5, 0.5].map(side => [at(tones.bins[i] + side), 3 * bits[tone(i)]]));
    chart.inside('load', pen => {
      [[steps[0][0], 0], ...steps, [steps.at(-1)[0], 0]].forEach(([x, y]) => pen.lineTo(chart.x(x), chart.y(y)));
      pen.globalAlpha = streams > 1 ? 0.6 : 1;
      pen.fill();
    });
  });
  eachRun((run, tone, stream) =>
    chart.line(snr.length > 0 ? run.map(i => [at(tones.bins[i]), snr[tone(i)]]) : [], ['signal', 'second'][stream], { weight: 0.11 }));
}

function drawConstellation(surface, state) {
  const { tones, pointScale } = state.frames;
  const cells = new Int16Array(bytesOf(state.frames.points).buffer);
  const menu = surface.section.querySelector('select');
  const counts = new Map();
  bytesOf(tones?.bits ?? '').forEach(bits => bits > 0 && counts.set(bits, (counts.get(bits) ?? 0) + 1));
  menu.hidden = cells.length === 0 || counts.size === 0;
  if (menu.hidden) {
    return surface.blank(noSignal(state));
  }

  // Sizes overlap, so one is shown at a time. Unless the viewer chooses, it is a common one with few enough points to tell apart.
  const sizes = [...counts.keys()].sort((a, b) => a - b);
  const merit = bits => counts.get(bits) * Math.min(counts.get(bits) / 2 ** bits, 1);
  const shown = counts.has(Number(menu.value)) ? Number(menu.value) : sizes.reduce((best, bits) => merit(bits) > merit(best) ? bits : best);
  if (menu.dataset.sizes !== String(sizes) && document.activeElement !== menu) {
    const chosen = menu.value;
    menu.dataset.sizes = String(sizes);
    menu.replaceChildren(new Option('', ''), ...sizes.map(bits => new Option(`${2 ** bits} points`, bits, false, String(bits) === chosen)));
  }
  menu.options[0].text = menu.value ? 'automatic' : `${2 ** shown} points (auto)`;

  const side = Math.min(surface.width, surface.height) - 0.6 * surface.em;
  const [across, down] = [surface.width, surface.height].map(length => (length - side) / 2 / surface.em);
  const chart = new Chart(surface, [-1.55, 1.55], [-1.55, 1.55], { left: across, right: across, top: down, bottom: down });
  chart.rule(chart.left, chart.y(0), chart.right, chart.y(0));
  chart.rule(chart.x(0), chart.top, chart.x(0), chart.bottom);
  chart.inside('signal', pen => {
    const size = surface.em * (shown > 8 ? 0.1 : shown > 6 ? 0.15 : 0.2);
    pen.globalAlpha = 0.75;
    for (let i = 0; i < cells.length; i += 3) {
      if (cells[i + 2] === shown) {
        pen.fillRect(chart.x(cells[i] / pointScale) - size / 2, chart.y(cells[i + 1] / pointScale) - size / 2, size, size);
      }
    }
  });
}

/** [dB, log10 of the share of symbols above it], down to the last symbol. */
function ccdfOf(counts, stepDb) {
  const total = sum(counts);
  let above = total;
  const points = [];
  for (let step = 0; above > 0; above -= counts[step++]) {
    points.push([step * stepDb, Math.log10(above / total)]);
  }
  return points;
}

function drawPapr(surface, state) {
  const { stepDb, sent, withoutPts, heard } = state.papr;
  const curves = (sum(withoutPts) > 0 ? [['signal', 'PTS', sent], ['second', 'without', withoutPts]] : [['signal', 'as heard', heard]])
    .map(([ink, name, counts]) => ({ ink, name, points: ccdfOf(counts, stepDb) })).filter(curve => curve.points.length > 0);
  if (curves.length === 0) {
    return surface.blank(noSignal(state));
  }
  const points = curves.flatMap(curve => curve.points);
  const decades = Math.max(2, Math.ceil(largest(points.map(([, share]) => -share))));
  const low = Math.min(...curves.map(curve => curve.points.findLast(([, share]) => share === 0)[0]));
  const range = [2 * Math.floor(low / 2 - 0.25), 2 * Math.ceil(largest(points.map(([db]) => db)) / 2 + 0.1)];
  const chart = new Chart(surface, range, [-decades, 0], { left: 3.3 }).xAxis('dB').yAxis({
    ticks: Array.from({ length: decades + 1 }, (_, decade) => -decade),
    label: decade => `${Number((100 * 10 ** decade).toPrecision(1))}%`,
  });
  curves.forEach(curve => chart.line(curve.points, curve.ink, { weight: 0.18 }));
  surface.legend(...curves.map(curve => [curve.ink, curve.name]));
}

function drawWaveform(surface, state) {
  const { samples, impulses } = state.frames.symbol ?? { samples: state.spectrum.samples, impulses: [] };
  if (samples.length === 0) {
    return surface.blank(beforeRun(state) ?? 'Nothing has been heard');
  }
  const [perSample, unit] = state.spectrum.rateHz > 2e6 ? [1e6 / state.spectrum.rateHz, 'µs'] : [1e3 / state.spectrum.rateHz, 'ms'];

  // Scaled to the signal, not to its impulses, so that the picture does not jump.
  const reach = roundUp(Math.max(2.5 * percentile(samples.map(Math.abs), 0.9), 1e-5));
  const chart = new Chart(surface, [0, samples.length * perSample], [-reach, reach], { left: reach < 0.01 ? 4.4 : 3.3 });
  chart.xAxis(unit).yAxis({ ticks: [-reach, 0, reach], label: level => withMinus(Number(level.toPrecision(2))) });
  chart.bands(impulses.map(i => [i * perSample, (i + 1) * perSample]), 'bad', 0.45);
  chart.line(samples.map((sample, i) => [i * perSample, sample]), 'signal', { weight: 0.06 });
  chart.inside('bad', pen => {
    for (const i of impulses) {
      pen.moveTo(chart.x(i * perSample), chart.y(0));
      pen.lineTo(chart.x(i * perSample), chart.y(samples[i]));
    }
    pen.lineWidth = 0.14 * surface.em;
    pen.stroke();
  });
  surface.legend(...state.frames.symbol
    ? ['last symbol', ['bad', `${impulses.length} impulse sample${impulses.length === 1 ? '' : 's'} removed`]]
    : [state.outcome ? 'the loudest moment' : 'as heard']);
}

function drawPts(surface, state) {
  const { pts, tones } = state.frames;
  if (!pts) {
    return surface.blank(tones ? 'PTS is off' : noSignal(state));
  }
  const { pen, em, width, height } = surface;
  const detected = bytesOf(pts.detected);
  const pitch = Math.min((height - 0.6 * em) / pts.subblocks, 2.2 * em);
  const symbols = Math.min(Math.floor((width - 1.3 * em) / pitch), detected.length / pts.subblocks);
  const lightness = document.documentElement.classList.contains('light') ? 0.55 : 0.78;
  surface.legend(`V = ${pts.subblocks}, W = ${pts.phases}`);
  pen.lineWidth = pitch / 10;
  for (let subblock = 0; subblock < pts.subblocks; subblock++) {
    const y = height / 2 + (subblock - (pts.subblocks - 1) / 2) * pitch;
    surface.text(subblock + 1, 0.55 * em, y, 'center');
    for (let age = 0; age < symbols; age++) {
      const turn = detected[detected.length - (age + 1) * pts.subblocks + subblock] / pts.phases;
      const x = width - (age + 0.5) * (width - 1.3 * em) / Math.floor((width - 1.3 * em) / pitch);
      pen.fillStyle = pen.strokeStyle = `oklch(${lightness} 0.13 ${215 + 360 * turn})`;
      pen.globalAlpha = 0.22;
      pen.beginPath();
      pen.arc(x, y, 0.43 * pitch, 0, 2 * Math.PI);
      pen.fill();
      pen.globalAlpha = 1;
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(x + 0.37 * pitch * Math.cos(2 * Math.PI * turn), y - 0.37 * pitch * Math.sin(2 * Math.PI * turn));
      pen.stroke();
    }
  }
}

const HISTORY_WIDTH = 8;

/** The history's rows, each with the goodput of the 1.5 s or so before it. */
function stepsOf(state) {
  const { history } = state.traffic;
  const steps = [{ seconds: 0, bytes: 0, lost: 0, breaks: 0, latencyMs: -1 }];

  // `receive` delivers on another thread, far behind a fast capture's own time, so there the payload is spread over its packets.
  const payloadShare = state.command === 'receive' && history.at(1 - HISTORY_WIDTH) / history.at(2 - HISTORY_WIDTH);
  for (let i = 0; i < history.length; i += HISTORY_WIDTH) {
    const [seconds, payload, packets, lost, breaks, latencyMs, fastest, negatedSlowest] = history.slice(i, i + HISTORY_WIDTH);
    const speeds = [fastest, -negatedSlowest];
    steps.push({ seconds, bytes: payloadShare ? payloadShare * packets : payload, lost, breaks, latencyMs, speeds });
  }
  const known = state.outcome || history[0] < 1 ? steps : steps.slice(1);
  const frameSeconds = state.frames.tones?.frameSeconds ?? 0;
  const arrivals = [];
  return known.slice(1).map((step, i) => {
    if (step.bytes > known[i].bytes) {
      arrivals.push(step);
    }

    // A fixed window would hold now one long frame and now two, so while frames flow it runs from one arrival to another.
    const last = arrivals.at(-1);
    const first = arrivals.findLast(arrival => arrival.seconds < last.seconds - 1.4);
    const [from, to] = first && step.seconds - last.seconds < 1.5 * frameSeconds ? [first, last] : [known[Math.max(0, i - 5)], step];
    const bitsPerSecond = 8 * (to.bytes - from.bytes) / (to.seconds - from.seconds) || 0;
    return { ...step, bitsPerSecond, since: known[i].seconds, hasLoss: step.lost > known[i].lost, hasBreak: step.breaks > known[i].breaks };
  });
}

function timeChart(surface, state, top, isSigned = false) {
  const [seconds, unit] = timeUnit(state);
  const window = state.spectrum.rateHz <= 192000 ? 30 : 30 * 48000 / state.spectrum.rateHz;
  const range = state.outcome ? [0, state.seconds] : [Math.max(0, state.seconds - window), Math.max(window, state.seconds)];
  const reach = roundUp(1.1 * top);
  const chart = new Chart(surface, range.map(time => time / seconds), [isSigned ? -reach : 0, reach]).xAxis(unit)
    .yAxis(isSigned ? { ticks: [-reach, 0, reach] } : {});
  return { chart, at: time => time / seconds };
}

function drawGoodput(surface, state) {
  const steps = stepsOf(state);
  if (steps.length === 0 || state.seconds === 0) {
    return surface.blank(noSignal(state));
  }
  const most = Math.max(largest(steps.map(step => step.bitsPerSecond)), 1e3);
  const [bits, unit] = rateUnit(most);
  const { chart, at } = timeChart(surface, state, most / bits);
  const [losses, breaks] =
    ['hasLoss', 'hasBreak'].map(flag => steps.filter(step => step[flag]).map(step => [at(step.since), at(step.seconds)]));
  chart.bands(losses, 'bad', 0.4).bands(breaks, 'second', 0.8)
    .line(steps.map(step => [at(step.seconds), step.bitsPerSecond / bits]), 'signal', { shade: 0.16 });
  surface.legend(unit, losses.length > 0 && ['bad', 'lost'], breaks.length > 0 && ['second', 'gap']);
}

function drawLatency(surface, state) {
  const steps = stepsOf(state).filter(step => step.latencyMs >= 0);
  if (steps.length === 0) {
    return surface.blank(state.command === 'receive' ? 'Measuring it takes both ends' : 'Nothing has been timed');
  }
  const { chart, at } = timeChart(surface, state, Math.max(largest(steps.map(step => step.latencyMs)), 1));

  // The line breaks where nothing arrived for longer than two frames.
  const longestWait = Math.max(1, 2 * (state.frames.tones?.frameSeconds ?? 0));
  const runs = [];
  steps.forEach((step, i) => (i > 0 && step.since - steps[i - 1].seconds < longestWait ? runs.at(-1) : runs[runs.push([]) - 1]).push(step));
  for (const run of runs) {
    chart.line([[at(run[0].since), run[0].latencyMs], ...run.map(step => [at(step.seconds), step.latencyMs])], 'second', { shade: 0.14 });
  }
  surface.legend('ms, worst');
}

function drawMovement(surface, state) {
  const steps = stepsOf(state);
  if (!steps.some(step => step.speeds.some(Boolean))) {
    return surface.blank(state.frames.line ? 'None is tracked' : noSignal(state));
  }

  // A step of a long run covers many measurements, so its highest and lowest are both drawn.
  const { chart, at } = timeChart(surface, state, Math.max(100 * largest(steps.flatMap(step => step.speeds.map(Math.abs))), 0.9), true);
  [0, 1].forEach(edge => chart.line(steps.map(step => [at(step.seconds), 100 * step.speeds[edge]]), 'signal'));
  surface.legend('cm/s, away');
}

function drawEchoes(surface, state) {
  const { echoDb, echoStepSeconds } = state.frames.line ?? {};
  if (!echoDb?.length) {
    return surface.blank(state.frames.line ? 'Not measured' : noSignal(state));
  }
  const [seconds, unit] = echoDb.length * echoStepSeconds < 1e-3 ? [1e-6, 'µs'] : [1e-3, 'ms'];
  const peak = largest(echoDb);
  const low = Math.max(-80, Math.min(-20, 20 * Math.floor((percentile(echoDb, 0.1) - peak - 2) / 20)));
  const chart = new Chart(surface, [0, echoDb.length * echoStepSeconds / seconds], [low, 0]).xAxis(unit).yAxis();
  chart.bands([[0, state.frames.tones.prefixSeconds / seconds]], 'load', 0.3)
    .line(echoDb.map((db, i) => [i * echoStepSeconds / seconds, db - peak]), 'signal', { weight: 0.11, shade: 0.16 });
  surface.legend('dB', ['load', 'prefix']);
}

function drawMains(surface, state) {
  const { mainsNoiseDb, mainsHz } = state.frames.line ?? {};
  if (!mainsNoiseDb?.length) {
    return surface.blank(state.frames.line ? 'No mains cycle is heard' : noSignal(state));
  }
  const quietest = Math.min(...mainsNoiseDb);
  const width = 180 / mainsNoiseDb.length;
  new Chart(surface, [0, 180], [0, roundUp(Math.max(largest(mainsNoiseDb) - quietest + 1, 6))]).xAxis('°').yAxis()
    .line(mainsNoiseDb.flatMap((db, i) => [[i * width, db - quietest], [(i + 1) * width, db - quietest]]), 'second', { shade: 0.14 });
  surface.legend(`dB, ${mainsHz.toFixed(2)} Hz`);
}

const PANELS = {
  spectrum: drawSpectrum,
  constellation: drawConstellation,
  papr: drawPapr,
  echoes: drawEchoes,
  tones: drawTones,
  waveform: drawWaveform,
  mains: drawMains,
  goodput: drawGoodput,
  latency: drawLatency,
  movement: drawMovement,
  pts: drawPts,
};
