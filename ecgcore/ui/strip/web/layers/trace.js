// The signal of each lead in its panel, with its name, and a millivolt for scale.

const MAX_BASELINE_SHIFT = 0.15; // of a lane, from its middle: ectopic beats may point the other way

LAYERS.push({
  draw(context, scene) {
    const { layout, signal, colors, recording } = scene;
    for (const panel of layout.panels) {
      const baseline = baselineOf(panel, scene);
      if (signal) drawLead(context, scene, panel, baseline);
      const name = recording.leads[panel.lead] + (recording.calibrated || panel.left ? "" : " · amplitude uncalibrated");
      write(context, name, panel.left + 8, panel.top + 13, { color: colors.ink, size: 13, weight: 600, halo: colors.paper });
      // Dashed, so that the border between two leads is not taken for a pacing spike.
      if (panel.left) strokeLines(context, [[[panel.left, panel.top], [panel.left, panel.top + layout.lane]]], colors.muted, 1, [3, 4]);
    }
    if (recording.calibrated) drawMillivolt(context, scene, baselineOf(layout.panels[0], scene));
  },
});

/** Leads that share a lane share its middle, as on a cart's printout. */
function baselineOf({ lead, top, width }, { layout, recording }) {
  const middleMv = width < layout.width ? 0 : recording.middles_mv[lead];
  const shift = clamp((middleMv * layout.pxPerMv) / layout.lane, -MAX_BASELINE_SHIFT, MAX_BASELINE_SHIFT);
  return top + Math.round((layout.lane * (0.5 + shift)) / layout.pxPerMm) * layout.pxPerMm;
}

function drawLead(context, { layout, signal, startS, colors, x }, { lead, left, width }, baseline) {
  const fromS = startS + left / layout.pxPerS;
  const { samples, firstS } = samplesBetween(signal, lead, fromS, fromS + width / layout.pxPerS);
  const level = signal.trace === "raw" ? restingLevel(samples) : 0;
  context.save();
  context.beginPath();
  // A tall complex may run off the grid, but not over the letters.
  context.rect(left, LETTER_ROW_PX, width, layout.height - LETTER_ROW_PX);
  context.clip();
  const y = (microvolts) => baseline - ((microvolts - level) / 1000) * layout.pxPerMv;
  strokeSamples(context, samples, x(firstS), layout.pxPerS / signal.rate_hz, y, colors.ink, 1.3);
  context.restore();
}

function drawMillivolt(context, { layout, colors }, baseline) {
  const [at, top] = [layout.width - 5, baseline - layout.pxPerMv];
  strokeLines(context, [[[at - 4, top], [at, top], [at, baseline], [at - 4, baseline]]], colors.muted, 1.5);
  write(context, "1 mV", at + 2, top - 8, { color: colors.muted, size: 11, align: "right", halo: colors.paper });
}
