// A named bar under each event. A click on it selects the episode, or the beats of a run or a pattern.

const EVENT_ROW_PX = 22;
const EVENT_LETTER_PX = 6; // the mean width of a letter of its title

LAYERS.push({
  draw(context, scene) {
    const { layout, colors, episodes, x } = scene;
    for (const { event, left, right, y } of eventBars(scene)) {
      fillBox(context, left, y, right - left, 3, event.color);
      const title = event.title + (event.confirmed ? " ✓" : "");
      const at = Math.max(Math.min(left + 3, layout.width - title.length * EVENT_LETTER_PX), 3);
      write(context, title, at, y - 8, { color: event.kind in colors.quality ? colors.ink : event.color, weight: 600, halo: "white" });
    }
    for (const timeS of Object.values(episodes.handles)) {
      const middle = (layout.top + layout.bottom) / 2;
      strokeLines(context, [[[x(timeS), layout.top], [x(timeS), layout.bottom]]], colors.accent, 2);
      fillBox(context, x(timeS) - 8, middle - 13, 16, 26, colors.accent, 1, 5);
      strokeLines(context, [-2, 2].map((dx) => [[x(timeS) + dx, middle - 6], [x(timeS) + dx, middle + 6]]), "white");
    }
  },

  click(scene, { px, py }, strip) {
    const bar = eventBars(scene).find(({ left, end, y }) => px >= left && px <= end && py > y + 6 - EVENT_ROW_PX && py <= y + 6);
    if (!bar) return false;
    const { event } = bar;
    if (!strip.data.editable || !event.range) strip.say(`${event.name}: ${event.reason}`);
    else strip.editor.selectRange(event.range);
    return strip.data.editable && Boolean(event.range);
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
