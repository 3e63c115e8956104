// The window of samples that strip/trace.py packs.

const MISSING = -32768; // a sample that the recording lacks
const PEAK_REACH_S = 0.06; // from a click to the peak on which a beat is added

/** The samples of one lead between two times, in µV, and the time of the first. */
function samplesBetween(signal, lead, fromS, toS) {
  const first = clamp(Math.floor((fromS - signal.start_s) * signal.rate_hz), 0, signal.length);
  const last = clamp(Math.ceil((toS - signal.start_s) * signal.rate_hz) + 1, 0, signal.length);
  const samples = signal.samples.subarray(lead * signal.length + first, lead * signal.length + last);
  return { samples, firstS: signal.start_s + first / signal.rate_hz };
}

function restingLevel(samples) {
  const present = samples.filter((value) => value !== MISSING).sort();
  return present[present.length >> 1] ?? 0;
}

function decodeSignal({ base64, ...signal }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return { ...signal, samples: new Int16Array(bytes.buffer) };
}

/** Stroke samples as a line that breaks where they are missing. `y` places a value. */
function strokeSamples(context, samples, left, stepPx, y, color, width) {
  context.beginPath();
  samples.forEach((value, index) => {
    if (value !== MISSING) context[index && samples[index - 1] !== MISSING ? "lineTo" : "moveTo"](left + index * stepPx, y(value));
  });
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke();
}

/** The time of the largest deflection near a click. */
function peakNear(signal, lead, timeS) {
  const level = restingLevel(samplesBetween(signal, lead, timeS - 0.5, timeS + 0.5).samples);
  const { samples, firstS } = samplesBetween(signal, lead, timeS - PEAK_REACH_S, timeS + PEAK_REACH_S);
  const sizes = Array.from(samples, (value) => (value === MISSING ? 0 : Math.abs(value - level)));
  const largest = Math.max(0, ...sizes);
  return largest ? firstS + sizes.indexOf(largest) / signal.rate_hz : timeS;
}
