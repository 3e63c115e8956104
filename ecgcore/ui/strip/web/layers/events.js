// A named bar under each event. A click on that of a run, a couplet or a pattern selects its beats.

const EVENT_ROW_PX = 22;
const EVENT_LETTER_PX = 6; // the mean width of a letter of its title

LAYERS.push({
  draw(context, scene) {
    for (const { event, left, right, y } of eventBars(scene)) {
      fillBox(context, left, y, right - left, 3, event.color);
      write(context, event.title, left + 3, y - 8, { color: event.color, weight: 600, halo: "white" });
    }
  },

  click(scene, { px, py }, strip) {
    const bar = eventBars(scene).find(({ left, end, y }) => px >= left && px <= end && py > y + 6 - EVENT_ROW_PX && py <= y + 6);
    if (!bar?.event.range || !strip.data.editable) return false;
    strip.editor.selectRange(bar.event.range);
    return true;
  },
});

/** Events that overlap are stacked upwards. `end` is that of the bar or its title, whichever is longer. */
function eventBars({ layout, layers, x }) {
  const rowEnds = [];
  return layers.events.flatMap((event) => {
    const [left, right] = [Math.max(x(event.start_s), 0), Math.min(x(event.end_s), layout.width)];
    if (right <= left) return [];
    const free = rowEnds.findIndex((end) => end < left);
    const row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = Math.max(right, left + event.title.length * EVENT_LETTER_PX);
    return [{ event, left, right, end: rowEnds[row], y: layout.bottom - 6 - EVENT_ROW_PX * row }];
  });
}
