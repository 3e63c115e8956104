// Shades noisy and unreadable time, and the stretches that are being marked or saved.

const QUALITY_OPACITY = { noisy: 0.14, unreadable: 0.4 };

LAYERS.push({
  draw(context, { layout, colors, layers, editor, unsaved, x }) {
    const marked = unsaved.filter(({ action }) => action === "stretch");
    if (editor.tool === "mark" && editor.stretch) marked.push({ kind: editor.markKind, ...editor.stretchRange });
    const found = layers.events.filter(({ kind }) => kind in colors.quality);
    for (const { kind, start_s: fromS, end_s: toS } of [...found, ...marked]) {
      const [left, right] = [Math.max(x(fromS), 0), Math.min(x(toS), layout.width)];
      const [color, opacity] = [colors.quality[kind] ?? colors.accent, QUALITY_OPACITY[kind] ?? 0.1];
      if (right > left) fillBox(context, left, layout.top, right - left, layout.bottom - layout.top, color, opacity);
    }
  },
});
