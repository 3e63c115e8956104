// The reference's labels, with each disagreement marked.

LAYERS.push({
  draw(context, { layers, showsReference, colors, x }) {
    if (!showsReference) return;
    const top = LETTER_ROW_PX + RR_ROW_PX;
    const y = top + REFERENCE_ROW_PX / 2 - 1;
    for (const { time, label, differs } of layers.reference) {
      const color = colors.classes[label] ?? colors.ink;
      if (differs) {
        fillBox(context, x(time) - 16, y - 9, 27, 18, "#FFE69A", 1, 4);
        write(context, "≠", x(time) - 10, y + 1, { color: colors.ink, size: 13, align: "center" });
      }
      write(context, label, x(time) + (differs ? 2 : 0), y + 1, { color, size: 13, weight: 600, align: "center" });
    }
    nameRow(context, "Ref.", top, REFERENCE_ROW_PX - 1, colors);
  },
});
