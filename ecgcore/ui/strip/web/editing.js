// What a reviewer does on the strip: selecting a range, answering for beats, and the tools that are dragged.

const SETTLE_MS = 300; // after the last edit, before the rest of the page is recomputed
const MARK_MARGIN_S = 0.1;
const TOOL_HINTS = {
  calipers: "Drag over the trace to measure",
  range: "Drag over the beats, or click the last of them",
  add: "Click where the missed beat is",
  mark: "Drag over the stretch",
  start_s: "Go to where the episode starts, and click there",
  end_s: "Go to where the episode ends, and click there",
};
const DRAGGED_TOOLS = new Set(["calipers", "range", "mark"]);

class Editor {
  /** `range` is {start_s, end_s, only}, where `only` limits it to one class, such as the V beats of bigeminy. */
  constructor(strip) {
    Object.assign(this, { strip, tool: null, markKind: null, stretch: null, range: null });
  }

  close() {
    clearTimeout(this.settleTimer);
  }

  pickTool(tool) {
    this.tool = tool === this.tool ? null : tool;
    this.stretch = null;
    this.strip.find(".help").hidden = true;
    this.strip.say(TOOL_HINTS[this.tool] ?? "");
    this.strip.draw();
  }

  /** Mark the selected range as an episode of this kind, or else the stretch that is dragged over next. */
  mark(kind) {
    const { range } = this;
    if (range?.end_s > range?.start_s) {
      this.range = null;
      // A range runs from beat to beat, and both of those belong to it. Those of a pause border it.
      const marginS = kind === "pause" ? 0 : MARK_MARGIN_S;
      return this.edit({ action: "stretch", kind, start_s: range.start_s - marginS, end_s: range.end_s + marginS });
    }
    if (kind !== this.markKind) this.tool = null;
    this.markKind = kind;
    this.strip.episodes.clear();
    this.pickTool("mark");
  }

  get movesEnd() {
    return this.tool === "start_s" || this.tool === "end_s";
  }

  /** `range` may name an episode, which is then selected in place of beats. */
  take(range) {
    if (this.movesEnd) this.tool = null;
    this.strip.episodes.clear();
    this.range = range?.episode ? null : range;
    if (range?.episode) this.strip.episodes.choose(range);
  }

  putAway() {
    this.take(null);
    this.pickTool(null);
  }

  stretchTo(stretch) {
    this.stretch = stretch;
    if (this.tool === "range") this.take(this.stretchRange);
    this.strip.say("");
    this.strip.draw();
  }

  get stretchRange() {
    const { fromS, toS } = this.stretch;
    return { start_s: Math.min(fromS, toS), end_s: Math.max(fromS, toS) };
  }

  endStretch() {
    if (this.tool === "calipers" || !this.stretch) return;
    const { tool, stretchRange: range } = this;
    this.pickTool(null);
    if (tool === "range") this.selectRange(range);
    else if (range.end_s > range.start_s) this.edit({ action: "stretch", kind: this.markKind, ...range });
  }

  selectRange(range) {
    this.tool = null;
    this.take(range);
    window.dispatchEvent(new Event("ecgcore-strip-chosen"));
    this.strip.say("");
    this.strip.draw();
  }

  /** From the selected beat, which may be pages away, to this one. */
  extendTo(timeS) {
    const fromS = this.strip.cursorS ?? timeS;
    this.selectRange({ start_s: Math.min(fromS, timeS), end_s: Math.max(fromS, timeS) });
  }

  addBeat(clickS) {
    const { strip } = this;
    if (!strip.signal) return;
    strip.cursorS = peakNear(strip.signal, strip.leads[0], clickS);
    this.putAway();
    this.edit({ action: "add", time_s: strip.cursorS, label: "N" });
  }

  /** Relabel, keep or delete what is selected, but never what has been scrolled out of sight. */
  answer(action, label, advance = this.strip.settings.advance) {
    const { strip, range } = this;
    // Beats that were picked in the grid under the strip come first.
    const offer = new CustomEvent("ecgcore-answer", { cancelable: true, detail: { action, label } });
    if (!window.dispatchEvent(offer)) return strip.say(offer.detail.refusal ?? "");
    if (strip.episodes.chosen && !strip.queue.awaitsMove) return strip.episodes.answer(action);
    if (range && !strip.queue.awaitsMove) {
      if (range.end_s < strip.startS || range.start_s > strip.startS + strip.layout.spanS) return strip.say("The selected beats are out of sight");
      this.range = null;
      return this.edit({ action, label, time_s: range.start_s, end_s: range.end_s, only: range.only });
    }
    const onScreen = strip.inView(strip.cursorS) && strip.selectedOf(strip.beats);
    if (!strip.queue.awaitsMove && !onScreen) return strip.say("Click a beat first");
    this.edit({ action, label, time_s: strip.queue.awaitsMove ? null : strip.cursorS });
    if (advance) strip.findBeat("uncertain", 1);
  }

  /** These keys are pressed from habit, so they confirm no episode. */
  keepAndAdvance() {
    const { strip } = this;
    if (strip.episodes.chosen && !strip.queue.awaitsMove) strip.say("An episode is selected. K confirms it, and Esc goes back to the beats");
    else this.answer("keep", undefined, true);
  }

  edit(command) {
    const { strip } = this;
    strip.queue.push(command);
    clearTimeout(this.settleTimer);
    this.settleTimer = setTimeout(() => strip.queue.push({ action: "refresh" }), SETTLE_MS);
    strip.draw();
  }
}

const inRange = ({ time, label }, { start_s: startS, end_s: endS, only }) =>
  time >= startS - SAME_BEAT_S && time <= endS + SAME_BEAT_S && (!only || label === only);

/** The beats as they will be once the server has saved `edits`, so that a key press shows at once. */
function withEdits(beats, edits) {
  for (const { action, kind, time_s: time, label, start_s: startS, end_s: endS, only } of edits) {
    if (kind === "unreadable") beats = beats.filter((beat) => beat.time < startS || beat.time >= endS);
    if (time === null || time === undefined) continue;
    const hit = (beat) => inRange(beat, { start_s: time, end_s: endS ?? time, only });
    const answered = { reviewed: true, uncertain: false };
    if (action === "add") beats = [...beats, { time, label, ...answered }].sort((a, b) => a.time - b.time);
    else if (action === "delete") beats = beats.filter((beat) => !hit(beat));
    else beats = beats.map((beat) => (hit(beat) ? { ...beat, ...answered, label: label ?? beat.label } : beat));
  }
  return beats;
}
