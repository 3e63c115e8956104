// Highlights what a key would relabel: the beats of the selected range, or else the selected beat.

LAYERS.push({
  draw(context, { layout, colors, editor: { range }, selected, beats, x }) {
    if (range) {
      const [left, right] = [Math.max(x(range.start_s) - 14, 0), Math.min(x(range.end_s) + 14, layout.width)];
      if (right > left) fillBox(context, left, 0, right - left, layout.bottom, colors.accent, 0.08);
    }
    for (const beat of beats.filter((beat) => (range ? inRange(beat, range) : beat === selected))) {
      fillBox(context, x(beat.time) - 14, 0, 28, layout.bottom, range ? colors.accent : colors.classes[beat.label], 0.15);
    }
  },
});
