// A pointer at each pacing spike, which the filtered trace no longer shows.

LAYERS.push({
  draw(context, { layout: { top, width }, colors, layers, x }) {
    const places = layers.spikes.map(x).filter((at) => at >= 0 && at <= width);
    const arrows = places.flatMap((at) => [[[at, top], [at, top + 16]], [[at - 3, top + 11], [at, top + 16], [at + 3, top + 11]]]);
    strokeLines(context, arrows, colors.classes.P, 1.6);
  },
});
