
// Whatever comes from the modem goes into the page as textContent, never as markup.

const POLL_MS = 120;
const SLOW_POLL_MS = 800;

/** How long a control shows the viewer's choice before it follows the modem again. */
const HOLD_MS = 1000;

const byId = id => document.getElementById(id);
const controls = new Map();
let latest = JSON.parse(byId('saved').textContent);
let requests = Promise.resolve();

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a selection survives and a screen reader keeps quiet. */
function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

function showStatus(words, mood) {
  setText(byId('status'), words);
  byId('status').className = mood;
}

function showNotice(id, text) {
  byId(id).hidden = !text;
  setText(byId(id), text ?? '');
}

/** Returns the words and their mood. Frames that a viewer lost on purpose are no failure. */
function statusOf({ outcome, preparation, frames }) {
  if (!outcome) {
    return preparation ? [preparation, ''] : frames.isHeard ? ['Live', 'good'] : ['Listening', ''];
  }
  return outcome.wasStopped ? ['Stopped', '']
    : !outcome.failure ? ['Complete', 'good']
    : outcome.wasSteered ? ['Finished', ''] : ['Failed', 'bad'];
}

function showHeader(state) {
  const { command, facts, outcome, frames, run } = state;
  const words = [...facts, frames.tones?.coding].filter(Boolean);
  document.title = `PlcModem ${command}`;
  setText(byId('command'), command);
  if (byId('facts').textContent !== words.join('')) {
    byId('facts').replaceChildren(...words.map(textContent => element('li', { textContent })));
  }
  const [status, mood] = statusOf(state);
  showStatus(status, mood);
  showNotice('failure', outcome?.failure);
  byId('failure').className = mood === 'bad' ? '' : 'expected';
  showNotice('results', outcome?.figures?.results.join('\n'));

  const { settings, ...record } = run ?? {};
  setText(byId('settings'),
    Object.entries({ ...record, ...settings }).filter(([, value]) => value !== null).map(entry => entry.join(' = ')).join('\n'));
}

function showFigure(name, value, digits, unit, note) {
  const figure = byId(`figure-${name}`);
  setText(figure.querySelector('b'),
    isFinite(value) ? withMinus(value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits })) : '–');
  setText(figure.querySelector('span'), isFinite(value) ? unit : '');
  setText(figure.lastElementChild, isFinite(value) ? note : '');
}

function showFigures(state) {
  const { traffic, frames, losses, papr, outcome } = state;
  const steps = stepsOf(state);
  const final = outcome?.figures ?? {};
  const goodput = outcome ? Number(final.goodputBps ?? 8 * traffic.bytes / state.seconds) : steps.at(-1)?.bitsPerSecond;
  const [bits, unit] = rateUnit(goodput);
  const [size, sizeName] = traffic.bytes < 1e4 ? [1, 'bytes'] : traffic.bytes < 1e7 ? [1e3, 'kB'] : [1e6, 'MB'];
  const soFar = `${outcome ? '' : 'now; '}${Math.round(traffic.bytes / size)} ${sizeName} in ${state.seconds.toFixed(0)} s`;
  showFigure('goodput', goodput / bits, bits > 1e3 ? 2 : 1, unit, final.goodputNote ?? soFar);

  const snr = frames.tones?.snrDb ?? [];
  const ppm = Math.round(final.clockOffsetPpm ?? frames.tones?.clockOffsetPpm);
  showFigure('snr', final.snrDb ?? sum(snr) / snr.length, 1, 'dB', `clock offset ${withMinus(ppm)} ppm`);

  const loads = bytesOf(frames.tones?.bits ?? '');
  const lit = `${loads.filter(Boolean).length} of ${loads.length} tones lit`;
  showFigure('bits', final.bitsPerTone ?? sum(loads) / loads.length, 1, 'mean', lit);

  const latencies = steps.slice(outcome ? 0 : -8).map(step => step.latencyMs).filter(ms => ms >= 0);
  showFigure('latency', final.worstLatencyMs ?? largest(latencies), 0, 'ms', outcome ? 'worst of the run' : 'worst of the last 2 s');

  const [sent, without, heard] =
    [papr.sent, papr.withoutPts, papr.heard].map(counts => ccdfOf(counts, papr.stepDb).findLast(([, share]) => share >= -2)?.[0]);
  const [peak, note] = without === undefined ? [heard, 'as heard']
    : frames.pts && sent !== undefined ? [sent, `${without.toFixed(1)} dB without PTS`] : [without, 'without PTS'];
  showFigure('papr', final.paprDb ?? peak, 1, 'dB at 1%', final.paprNote ?? note);

  const lost = losses.damaged + losses.missed;
  showFigure('frames', lost, 0, `of ${(losses.intact + lost).toLocaleString('en')}`, `${losses.damaged} damaged, ${losses.missed} unheard`);
  byId('figure-frames').className = lost > 0 ? 'bad' : '';
}

/** Names each kind of break in the audio. */
function showLosses({ command, losses }) {
  const times = count => count === 1 ? 'once' : `${count} times`;
  const breaks = [
    losses.gaps > 0 && `the sound device lost samples ${times(losses.gaps)}`,
    losses.underruns > 0 && `the transmitter was late ${times(losses.underruns)}`,
    losses.overruns > 0 && `the receiver fell behind ${times(losses.overruns)}`,
  ].filter(Boolean);
  const option = { loopback: ', or raise --period', receive: '' }[command] ?? ', or raise --buffer';
  showNotice('losses', breaks.length > 0 ? `Gaps in the audio: ${breaks.join('; ')}. Close other programs${option}.` : null);
}

function showStages({ stages }) {
  byId('stages').querySelector('p').hidden = stages.length > 0;
  byId('stages').querySelector('tbody').replaceChildren(...stages.map(({ name, load, queueDepth, queueCapacity }) => {
    const bar = element('div');
    bar.style.setProperty('--load-share', `${100 * load}%`);
    return element('tr', {},
      element('th', { textContent: name }),
      element('td', { className: 'bar' }, bar),
      element('td', { textContent: `${(100 * load).toFixed(1)}%` }),
      element('td', { textContent: queueCapacity > 0 ? `${queueDepth} / ${queueCapacity}` : '' }));
  }));
}

function showReceived({ traffic }) {
  const tail = bytesOf(traffic.tail);
  const text = new TextDecoder().decode(tail);
  const unprintable = /[^\P{C}\t\r\n]|\uFFFD/gu;
  const isText = (text.match(unprintable) ?? []).length <= 0.1 * text.length;
  const view = byId('received').querySelector('pre');
  const shown =
    isText ? text.replace(unprintable, '·') : Array.from(tail.slice(-96), byte => byte.toString(16).padStart(2, '0')).join(' ');
  byId('received').hidden = tail.length === 0;
  setText(byId('received').querySelector('small'), isText ? 'the latest text' : 'the latest bytes');
  if (view.textContent !== shown) {
    view.textContent = shown;
    view.scrollTop = view.scrollHeight;
  }
}

/** Returns a function that shows the modem's value. */
function addControl({ name, label, min, max, unit, choices }) {
  const caption = element('span', { className: 'label', textContent: label });
  let heldUntil = 0;
  let show;
  const choose = value => {
    heldUntil = performance.now() + HOLD_MS;
    show(value);

    // One after another, so that a dragged slider's last value is the last to arrive.
    requests = requests.then(() => fetch(`control?name=${name}&value=${value}`, { method: 'POST' })).catch(() => {});
  };

  if (choices) {
    const buttons = choices.map((textContent, i) => element('button', { type: 'button', textContent, onclick: () => choose(i) }));
    show = value => buttons.forEach((button, i) => button.setAttribute('aria-pressed', i === value));
    byId('controls').append(element('div', { id: `control-${name}`, role: 'group', ariaLabel: label }, caption, ...buttons));
  } else {
    const output = element('output');
    const slider = element('input', { id: `control-${name}`, type: 'range', min, max, oninput: () => choose(slider.valueAsNumber) });
    show = value => {
      slider.value = value;
      setText(output, `${withMinus(Number(value.toFixed(1)))} ${unit}`);
    };
    caption.append(output);
    byId('controls').append(element('label', { htmlFor: slider.id }, caption, slider));
  }
  return value => performance.now() > heldUntil && show(value);
}

function showControls(state) {
  byId('controls').hidden = state.controls.length === 0;
  byId('controls').disabled = Boolean(state.outcome);
  for (const control of state.controls) {
    if (!controls.has(control.name)) {
      controls.set(control.name, addControl(control));
    }
    controls.get(control.name)(control.value);
  }
  const refused = state.controls.find(control => control.refusal);
  showNotice('refusal', refused && `${refused.label} stays off: ${refused.refusal}`);
}

function draw() {
  if (latest) {
    [showHeader, showFigures, showLosses, showControls, showStages, showReceived].forEach(show => show(latest));
    Object.entries(PANELS).forEach(([id, drawPanel]) => drawPanel(new Surface(byId(id)), latest));
  }
}

/** Asks until the run has ended. A request that fails is made again. */
async function follow() {
  while (!latest?.outcome) {
    const state = await fetch('state').then(reply => reply.json()).catch(() => null);
    if (state) {
      latest = state;
      draw();
    } else {
      showStatus('Disconnected', 'bad');
      byId('controls').disabled = true;
    }
    await new Promise(resume => setTimeout(resume, document.hidden || !state ? SLOW_POLL_MS : POLL_MS));
  }
}

/** A browser may refuse a page its storage. */
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

const theme = withStorage(storage => storage.getItem('theme'));
document.documentElement.classList.toggle('light', theme ? theme === 'light' : matchMedia('(prefers-color-scheme: light)').matches);
byId('theme').onclick = () => {
  const isLight = document.documentElement.classList.toggle('light');
  withStorage(storage => storage.setItem('theme', isLight ? 'light' : 'dark'));
  draw();
};
byId('constellation').querySelector('select').onchange = event => {
  event.target.blur();
  draw();
};
window.onresize = draw;
draw();
follow();
