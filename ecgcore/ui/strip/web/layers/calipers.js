// The calipers, and what they measure.

LAYERS.push({
  draw(context, { layout, calipers, colors, recording, x }) {
    if (!calipers) return;
    const { fromS, toS, fromY, toY } = calipers;
    const leg = (timeS) => [[x(timeS), layout.top], [x(timeS), layout.bottom]];
    // The legs are marched out on both sides, as one walks real calipers along a strip to judge regularity.
    const marched = Math.abs(toS - fromS) >= 0.2 ? [-3, -2, -1, 2, 3, 4] : [];
    strokeLines(context, marched.map((step) => leg(fromS + step * (toS - fromS))), colors.accent, 0.7, [3, 5]);
    strokeLines(context, [leg(fromS), leg(toS), [[x(fromS), fromY], [x(toS), fromY]]], colors.accent, 1.5);
    fillBox(context, x(toS) - 3, toY - 3, 6, 6, colors.accent, 1, 3);
    const [centre, y] = [x((fromS + toS) / 2), Math.max(Math.min(fromY, toY) - 16, layout.top + 12)];
    const text = caliperText(calipers, layout, recording.calibrated);
    fillBox(context, centre - text.length * 3.3 - 6, y - 10, text.length * 6.6 + 12, 20, colors.accent, 1, 5);
    write(context, text, centre, y + 1, { color: "white", size: 13, weight: 600, align: "center" });
  },
});

function caliperText({ fromS, toS, fromY, toY }, layout, calibrated) {
  const spanMs = Math.abs(toS - fromS) * 1000;
  const rise = (fromY - toY) / layout.pxPerMv;
  const parts = [`${Math.round(spanMs)} ms`];
  if (spanMs >= 200) parts.push(`${Math.round(60000 / spanMs)} bpm`); // no heart beats faster
  if (calibrated && Math.abs(fromY - toY) > 3) parts.push(`${rise > 0 ? "+" : "−"}${Math.abs(rise).toFixed(2)} mV`);
  return parts.join(" · ");
}
