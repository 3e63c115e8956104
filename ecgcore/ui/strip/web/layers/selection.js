// Highlights what a key would relabel: the selected episode or range, or else the selected beat.

LAYERS.push({
  draw(context, { layout, colors, editor: { range }, episodes, selected, beats, x }) {
    const [stretch, marginPx] = episodes.shown ? [episodes.shown, 0] : [range, 14];
    if (stretch) {
      const [left, right] = [Math.max(x(stretch.start_s) - marginPx, 0), Math.min(x(stretch.end_s) + marginPx, layout.width)];
      // Over a whole page of an episode, a tint would look like the shade of unreadable time.
      const [bottom, opacity] = episodes.shown ? [layout.top, 0.16] : [layout.bottom, 0.08];
      if (right > left) fillBox(context, left, 0, right - left, bottom, colors.accent, opacity);
    }
    if (episodes.shown) return;
    for (const beat of beats.filter((beat) => (range ? inRange(beat, range) : beat === selected))) {
      fillBox(context, x(beat.time) - 14, 0, 28, layout.bottom, range ? colors.accent : colors.classes[beat.label], 0.15);
    }
  },
});
