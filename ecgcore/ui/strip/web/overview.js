// The whole recording at a glance: rate trend, ectopic beats and events, with the page in view marked.

const NAMES_PX = 86;
const FULL = { trendPx: 62, rowPx: 13, axisPx: 20 };
const SLIM = { trendPx: 24, rowPx: 10, axisPx: 14 };
const SHORTEST_OVERVIEW_S = 12; // a resting ECG is its own overview
const TICK_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800];

const hasOverview = ({ compact, editable, recording }) => (editable || !compact) && recording.duration_s > SHORTEST_OVERVIEW_S;

/** A slim overview always has the same three rows, so that a correction moves nothing under the pointer. */
function overviewPlan(overview, slim) {
  const sizes = slim ? SLIM : FULL;
  let rows = overview.rows.map((row) => ({ ...row, parts: [row] }));
  if (slim) {
    const events = { target: "event", title: "Events", parts: overview.rows.filter((row) => !row.counted).reverse() };
    rows = [...rows.filter(({ target }) => target === "V" || target === "S"), events];
  }
  const bottom = sizes.trendPx + rows.length * sizes.rowPx;
  return { ...sizes, rows, bottom, height: bottom + sizes.axisPx };
}

/** The time, the bin and the row under a point of the overview. */
function overviewPlace({ overview, recording, layout, compact }, px, py) {
  const { rows, trendPx, rowPx } = overviewPlan(overview, compact);
  const share = clamp((px - NAMES_PX) / (layout.width - NAMES_PX), 0, 1);
  const bin = Math.min(Math.floor(share * overview.rate.length), overview.rate.length - 1);
  return { timeS: share * recording.duration_s, bin, row: rows[Math.floor((py - trendPx) / rowPx)] };
}

function describePlace(overview, clock, { timeS, bin }) {
  const parts = [clock.text(timeS), overview.rate[bin] && `${overview.rate[bin]} bpm`];
  for (const row of overview.rows) {
    if (row.counts[bin]) parts.push(row.counted ? `${row.counts[bin]} ${row.title}` : row.title);
  }
  return parts.filter(Boolean).join(" · ");
}

function drawOverview(canvas, { overview, layout, recording, startS, colors, clock, compact }) {
  const { width } = layout;
  const { rows, trendPx, rowPx, axisPx, bottom, height } = overviewPlan(overview, compact);
  const context = prepareCanvas(canvas, width, height);
  const x = (timeS) => NAMES_PX + (timeS / recording.duration_s) * (width - NAMES_PX);
  const binPx = (width - NAMES_PX) / overview.rate.length;
  fillBox(context, NAMES_PX, 0, width - NAMES_PX, bottom, "#F5F7FA");
  // The rate is less sure, or unknown, where the signal is poor.
  for (const { color, counts } of overview.rows.filter(({ target }) => target in colors.quality)) {
    counts.forEach((count, bin) => count && fillBox(context, NAMES_PX + bin * binPx, 0, binPx, trendPx, color, 0.3));
  }
  drawTrend(context, overview, binPx, width, trendPx, colors);

  rows.forEach(({ title, color = colors.muted, parts }, index) => {
    const top = trendPx + index * rowPx;
    fillBox(context, NAMES_PX, top - 1, width - NAMES_PX, 1, "white");
    write(context, title, NAMES_PX - 6, top + rowPx / 2, { color, size: compact ? 10 : 11, weight: 600, align: "right" });
    for (const part of parts) {
      const most = Math.max(...part.counts);
      const barPx = part.counted ? clamp(binPx, 1.5, 4) : binPx + 0.7;
      context.fillStyle = part.color;
      part.counts.forEach((count, bin) => {
        // Even a single beat gets a bar that can be seen.
        const tall = (rowPx - 3) * (0.35 + (0.65 * count) / most);
        if (count) context.fillRect(NAMES_PX + (bin + 0.5) * binPx - barPx / 2, top + rowPx - 2 - tall, barPx, tall);
      });
    }
  });

  const stepS = TICK_STEPS_S.find((step) => x(step) - x(0) >= 76) ?? TICK_STEPS_S.at(-1);
  for (const { timeS, text } of clock.ticks(0, recording.duration_s, stepS).filter((tick) => x(tick.timeS) < width - 45)) {
    fillBox(context, Math.round(x(timeS)), bottom, 1, axisPx - 5, "#CFD5DD");
    write(context, text, x(timeS) + 4, bottom + axisPx / 2 + 1, { color: colors.muted, size: 11 });
  }
  const pagePx = Math.max(x(Math.min(startS + layout.spanS, recording.duration_s)) - x(startS), 3);
  fillBox(context, x(startS), 0, pagePx, bottom, colors.accent, 0.16);
  context.strokeStyle = colors.accent;
  context.lineWidth = 1.5;
  context.strokeRect(x(startS), 1, pagePx - 0.5, bottom - 1);
}

function drawTrend(context, { rate }, binPx, width, trendPx, colors) {
  const known = rate.filter(Boolean);
  write(context, "Rate, bpm", 0, trendPx / 2, { color: colors.muted, size: 11, weight: 600 });
  if (!known.length) return;
  const [low, high] = [Math.floor((Math.min(...known) - 1) / 10) * 10, Math.ceil((Math.max(...known) + 1) / 10) * 10];
  const marginPx = trendPx / 12 + 4;
  const y = (bpm) => trendPx - marginPx - ((bpm - low) / (high - low)) * (trendPx - 2 * marginPx);
  for (const bpm of trendPx === FULL.trendPx ? [low, (low + high) / 2, high] : [low, high]) {
    fillBox(context, NAMES_PX, Math.round(y(bpm)), width - NAMES_PX, 1, "#E1E5EB");
    write(context, bpm, NAMES_PX - 6, y(bpm), { color: colors.muted, size: 11, align: "right" });
  }
  const lines = [[]];
  rate.forEach((bpm, bin) => (bpm ? lines.at(-1).push([NAMES_PX + (bin + 0.5) * binPx, y(bpm)]) : lines.push([])));
  strokeLines(context, lines, colors.ink, 1.1);
}
