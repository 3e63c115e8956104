// A band from the onset to the end of each P wave, QRS complex and T wave.

LAYERS.push({
  draw(context, { layout, colors, layers, showsWaves, x }) {
    for (const { name, blocked, start_s: fromS, end_s: toS } of showsWaves ? layers.waves : []) {
      const [left, right, color] = [x(fromS), x(toS), colors.waves[name]];
      if (right < 0 || left > layout.width) continue;
      fillBox(context, left, layout.top, right - left, layout.bottom - layout.top, color, blocked ? 0.22 : 0.09);
      fillBox(context, left, layout.top, right - left, 3, color);
      const style = { color, size: 11, weight: 700, align: "center", halo: colors.paper };
      if (name !== "QRS") write(context, name, (left + right) / 2, layout.top + 11, style);
      if (blocked) write(context, "no QRS", (left + right) / 2, layout.top + 23, style);
    }
  },
});
