// Shades the stretches that cannot be read, with those that are being marked or saved.

LAYERS.push({
  draw(context, { layout, colors, layers, editor, unsaved, x }) {
    const marked = unsaved.filter(({ action }) => action === "unreadable").map((edit) => [edit.time_s, edit.end_s]);
    if (editor.tool === "unreadable" && editor.stretch) marked.push([editor.stretchRange.start_s, editor.stretchRange.end_s]);
    for (const [fromS, toS] of [...layers.unreadable, ...marked]) {
      const [left, right] = [Math.max(x(fromS), 0), Math.min(x(toS), layout.width)];
      if (right > left) fillBox(context, left, layout.top, right - left, layout.bottom - layout.top, colors.muted, 0.25);
      if (right - left < 70) continue;
      write(context, "Unreadable", (left + right) / 2, layout.top + 14, { color: colors.ink, size: 13, weight: 600, align: "center" });
    }
  },
});
