// Each beat's letter, and the intervals between them.

LAYERS.push({
  draw(context, { layout, beats, selected, colors, x }) {
    const y = LETTER_ROW_PX / 2 + 1;
    for (const beat of beats) {
      const [at, color] = [x(beat.time), colors.classes[beat.label]];
      const filled = beat.label !== "N" || beat === selected;
      if (filled) fillBox(context, at - 10, y - 10, 20, 20, color, 1, 5);
      write(context, beat.label, at, y + 1, { color: filled ? "white" : color, size: 14, weight: 700, align: "center" });
      const mark = beat.reviewed ? "✓" : beat.uncertain ? "?" : "";
      write(context, mark, at + (filled ? 12 : 7), y - 2, { color: colors.ink, size: 13, weight: 700 });
      const gap = (beat.rr / 1000) * layout.pxPerS;
      if (gap > 26) {
        const style = { color: colors.muted, size: 11, align: "center" };
        write(context, beat.rr, at - gap / 2, LETTER_ROW_PX + RR_ROW_PX / 2 - 1, style);
      }
    }
    nameRow(context, "RR, ms", LETTER_ROW_PX, RR_ROW_PX - 1, colors);
  },
});
