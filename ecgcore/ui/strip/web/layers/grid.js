// The millimetre grid, and the clock along its foot.

LAYERS.push({
  draw(context, { layout, startS, colors, clock, x }) {
    const { width, top, bottom, pxPerMm, pxPerS } = layout;
    const ticks = clock.ticks(startS, startS + (width - 50) / pxPerS, [0.5, 1, 2, 5, 10].find((step) => step * pxPerS >= 80));
    const originPx = x(-(clock.originS % 1)); // so that the clock's seconds fall on bold lines
    fillBox(context, 0, top, width, bottom - top, colors.paper);
    for (const [step, color] of [[pxPerMm, colors.minor], [5 * pxPerMm, colors.major]]) {
      const lines = [];
      for (let at = originPx % step; at < width; at += step) lines.push([[Math.round(at) + 0.5, top], [Math.round(at) + 0.5, bottom]]);
      for (let at = top; at < bottom + 1; at += step) lines.push([[0, Math.round(at) + 0.5], [width, Math.round(at) + 0.5]]);
      strokeLines(context, lines, color);
    }
    for (const { timeS, text } of ticks) {
      const at = Math.round(x(timeS)) + 0.5;
      strokeLines(context, [[[at, bottom], [at, bottom + 14]]], colors.major);
      write(context, text, at + 4, bottom + 11, { color: colors.muted });
    }
  },
});
