// The strip's state. It holds a few pages around the one in view, so that paging needs no round trip.

const PAGES_HELD = { before: 3, after: 4 };
const CLICK_REACH_S = 0.6; // from a click to the beat that it selects
const NOTICE_MS = 3500;
const BELOW_PAPER_PX = 52; // the row of settings, and margins
const MIN_PAPER_PX = 236;
const STANDARD_GAIN = 10;
const MAX_LANE_SHARE = 0.8; // for the usual beat, which leaves the rest to larger ectopic ones
const MIN_LEADS_SHOWN = 3;
const COMPACT_SHARE = 0.385; // of the window's height, at most
const EDITABLE_SHARE = 0.31; // leaves room for the overview and the board
const SAME_BEAT_S = 0.02; // times travel rounded to a millisecond, and no two beats lie this close
const [FITTING_LEADS, ALL_LEADS] = [-1, -2]; // as settings, beside the number of a single lead

class Strip {
  constructor(root, data) {
    Object.assign(this, { root, data, settings: data.settings, lastTarget: "uncertain" });
    Object.assign(this, { startS: 0, cursorS: null, signal: null, overview: null, editor: new Editor(this), episodes: new Episodes(this) });
    this.restore(keptFromReload("strip"));
    this.queue = new CommandQueue(() => this.describe(), () => (this.find(".paper").dataset.pending = this.queue.pending.length));
    this.listeners = new AbortController();
    buildControls(this, data);
    listen(this, this.listeners.signal);
    this.resizes = new ResizeObserver(() => root.clientWidth !== this.layout?.width && this.resize());
    this.resizes.observe(root);
    document.fonts.load('700 14px "Source Sans"').then(() => this.draw());
  }

  /** The page in view is kept only if the address still names the beat that was selected with it. */
  restore(kept) {
    if (kept?.id !== this.data.recording.id) return;
    this.settings = { ...this.settings, ...kept.settings };
    if (Math.abs((kept.cursorS ?? -1) - (this.data.cursor_s ?? -1)) > SAME_BEAT_S) return;
    Object.assign(this, { startS: kept.startS, focus: this.data.focus });
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  close() {
    this.listeners.abort();
    this.resizes.disconnect();
    this.queue.close();
    this.editor.close();
  }

  // The conversation with the server

  receive(data, setStateValue) {
    const last = this.data;
    this.data = data;
    this.clock = new Clock(data.recording);
    const restarted = this.queue.receive(data, setStateValue);
    if (data.signal && data.signal.token !== this.signal?.token) this.signal = decodeSignal(data.signal);
    if (data.overview) this.overview = data.overview;
    for (const kind of ["notice", "error"]) {
      if (data[kind] && data[kind].id !== last[kind]?.id) this.say(data[kind].text, kind === "error");
    }
    this.measureRoom();
    this.layOut();
    if (restarted) {
      if (!this.queue.awaitsMove && this.cursorS !== null) this.select(this.cursorS);
    } else if (!this.queue.isAhead) {
      this.cursorS = data.cursor_s;
      if (data.focus !== this.focus) {
        // An end may be moved to a time that has to be gone to first.
        if (data.range || !this.editor.movesEnd) this.editor.take(data.editable ? data.range : null);
        if (data.cursor_s !== null) this.reveal(data.cursor_s);
      }
    }
    this.episodes.refresh();
    // The button that sent the reviewer here would otherwise take the Enter that is meant for the beat.
    if (data.editable && data.focus !== this.focus && document.activeElement.matches("button")) document.activeElement.blur();
    this.focus = data.focus;
    this.writeAddress();
    if (!this.queue.unsaved.length) {
      this.heldLink?.click();
      this.heldLink = null;
    }
    this.draw();
  }

  describe() {
    return {
      window: this.wanted ?? null,
      focus: this.focus,
      span_s: this.layout.spanS,
      settings: this.settings,
      holds: [this.signal?.token, this.overview?.token].filter(Boolean),
    };
  }

  /** Done here, because Streamlit would add a step to the browser's history for every beat. */
  writeAddress() {
    const url = new URL(window.location);
    if (this.cursorS === null || url.searchParams.get("record") !== this.data.recording.id) return;
    url.searchParams.set("t", this.cursorS.toFixed(3));
    if (url.href !== window.location.href) history.replaceState(history.state, "", url);
  }

  /** Ask for more signal while a page is still in hand on each side. */
  fetchAhead() {
    const { spanS } = this.layout;
    const around = (before, after) => [
      Math.max(this.startS - before * spanS, 0),
      Math.min(this.startS + (1 + after) * spanS, this.data.recording.duration_s),
    ];
    const [fromS, toS] = around(1, 1);
    const covers = (held) => held && held[0] <= fromS + 0.01 && held[1] >= toS - 0.01;
    const inHand = this.signal?.trace === this.settings.trace && covers(this.signal.window) && this.overview;
    if (inHand) this.wanted = this.signal.window;
    if (inHand || (this.askedAfter === this.data && covers(this.wanted))) return;
    this.wanted = around(PAGES_HELD.before, PAGES_HELD.after);
    this.askedAfter = this.data;
    this.queue.send();
  }

  /** Leaving the page would drop edits that are still on their way, so the link waits for them. */
  holdLink(event) {
    const link = event.target.closest?.("a[href]");
    if (!link || !this.queue.unsaved.length) return;
    event.preventDefault();
    event.stopPropagation();
    this.heldLink = link;
  }

  // Moving about

  get beats() {
    return withEdits(this.data.layers.beats, this.queue.unsaved);
  }

  inView(timeS, marginS = 0) {
    return timeS !== null && timeS >= this.startS + marginS && timeS <= this.startS + this.layout.spanS - marginS;
  }

  scrollTo(startS) {
    this.startS = startS;
    this.draw();
  }

  centreOn(timeS) {
    this.scrollTo(timeS - this.layout.spanS / 2);
  }

  /** Bring a time into view with its neighbours, but leave the paper still if it already is. */
  reveal(timeS) {
    const stays = this.focus !== undefined && this.inView(timeS, this.layout.spanS / 6);
    if (!stays) this.startS = timeS - this.layout.spanS / 2;
  }

  turnPage(direction) {
    // Whole seconds, so that pages overlap a little and no beat falls between two.
    this.scrollTo(this.startS + direction * Math.max(Math.floor(this.layout.spanS - 0.2), 1));
  }

  goToText(text) {
    const timeS = this.clock.parse(text, this.startS);
    if (Number.isNaN(timeS)) this.say(this.clock.hint);
    else if (timeS < 0 || timeS > this.data.recording.duration_s) this.say(this.clock.limits);
    else this.queue.push({ action: "goto", time_s: timeS });
  }

  select(timeS) {
    this.cursorS = timeS;
    if (!this.editor.movesEnd) this.editor.take(null);
    window.dispatchEvent(new Event("ecgcore-strip-chosen"));
    this.queue.push({ action: "select", time_s: timeS });
    this.draw();
  }

  /** `point` is {timeS, px, py}. A click that `extends` selects all from the selected beat to this one. */
  click(point, extending) {
    const { editor } = this;
    if (editor.tool === "add") return editor.addBeat(point.timeS);
    if (editor.movesEnd && this.episodes.chosen) return this.episodes.moveEnd(editor.tool, point.timeS);
    const scene = this.scene();
    if (LAYERS.findLast((layer) => layer.click?.(scene, point, this))) return;
    const distance = (beat) => Math.abs(beat.time - point.timeS);
    const [nearest] = scene.beats.filter((beat) => distance(beat) < CLICK_REACH_S && this.inView(beat.time)).sort((a, b) => distance(a) - distance(b));
    if (!nearest) return;
    if (this.data.editable && (extending || editor.tool === "range")) editor.extendTo(nearest.time);
    else this.select(nearest.time);
  }

  /** Go to the next beat of a kind: from the selection if it is in view, or else from this page. */
  findBeat(target, direction) {
    if (target !== "beat") this.lastTarget = target;
    if (this.queue.awaitsMove) return this.queue.push({ action: "find", target, direction, time_s: null });
    const fromS = this.inView(this.cursorS) ? this.cursorS : this.startS + (direction > 0 ? -0.05 : this.layout.spanS + 0.05);
    const [heldFromS, heldToS] = this.data.window;
    const isAhead = (beat) => (beat.time - fromS) * direction > SAME_BEAT_S;
    const matches = (beat) => target === "beat" || beat.label === target || beat[target] === true;
    const candidates = this.beats.filter((beat) => isAhead(beat) && matches(beat));
    // Undo and redo change beats in ways that only the server knows.
    const isCurrent = fromS >= heldFromS && fromS <= heldToS && this.queue.unsaved.every((edit) => Number.isFinite(edit.time_s));
    const found = isCurrent && candidates.at(direction > 0 ? 0 : -1);
    if (!found) return this.queue.push({ action: "find", target, direction, time_s: fromS });
    this.reveal(found.time);
    this.select(found.time);
  }

  set(name, value) {
    const anchorS = this.inView(this.cursorS) ? this.cursorS : this.startS;
    const share = (anchorS - this.startS) / this.layout.spanS;
    this.settings = { ...this.settings, [name]: value };
    if (name !== "waves") this.editor.stretch = null;
    this.layOut();
    this.queue.send();
    this.scrollTo(anchorS - share * this.layout.spanS);
  }

  // Drawing

  /** An error stays until it is clicked, and no passing hint replaces it. */
  say(text, isError = false) {
    const notice = this.find(".notice");
    if (text && !isError && !notice.hidden && notice.classList.contains("error")) return;
    Object.assign(notice, { textContent: text, hidden: !text });
    notice.classList.toggle("error", isError);
    clearTimeout(this.noticeTimer);
    if (!isError) this.noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MS);
  }

  /** The leads of each lane. */
  get rows() {
    const { leads, twelve_lead: twelveLead } = this.data.recording;
    const { lead } = this.settings;
    if (lead in leads) return [[lead]];
    if (lead === FITTING_LEADS && this.offersTwelveLead) return twelveLead;
    return [...leads.keys()].slice(0, lead === ALL_LEADS ? leads.length : this.leadsThatFit).map((each) => [each]);
  }

  get leads() {
    return this.rows.flat();
  }

  get offersTwelveLead() {
    return Boolean(this.data.recording.twelve_lead) && !this.data.compact;
  }

  get leadsThatFit() {
    return Math.max(lanesIn(this.room, this.root.clientWidth), MIN_LEADS_SHOWN);
  }

  get showsReference() {
    return this.data.recording.has_reference && this.settings.reference;
  }

  selectedOf(beats) {
    return this.cursorS === null ? undefined : beats.find((beat) => Math.abs(beat.time - this.cursorS) < SAME_BEAT_S);
  }

  /** The paper takes the height that the window leaves, so that it and the overview are seen together. */
  measureRoom() {
    const scrolled = document.querySelector("[data-testid=stMain]")?.scrollTop ?? 0;
    const top = this.find(".paper").getBoundingClientRect().top + scrolled;
    const left = window.innerHeight - top - BELOW_PAPER_PX;
    const aboveOverview = left - (this.overview && hasOverview(this.data) ? overviewPlan(this.overview, this.data.compact).height : 0);
    // On a narrow screen the beat's card lies under the strip, and must be in view too.
    const share = this.data.editable ? EDITABLE_SHARE : this.data.compact ? COMPACT_SHARE : 1;
    const most = Math.min(window.innerHeight * share, this.root.clientWidth * (this.data.compact ? 0.45 : 0.9));
    this.room = Math.max(Math.min(most, aboveOverview), MIN_PAPER_PX);
  }

  resize() {
    this.measureRoom();
    this.draw();
  }

  layOut() {
    const { settings, leads, rows, showsReference } = this;
    const width = this.root.clientWidth || this.layout?.width || 800; // a hidden tab has none
    const withGain = (gain) => layOutPaper({ width, room: this.room, settings: { ...settings, gain }, rows, showsReference });
    const { pxPerMv, lane } = withGain(STANDARD_GAIN);
    const tallestPx = pxPerMv * Math.max(...leads.map((lead) => this.data.recording.heights_mv[lead]));
    this.gain = settings.gain ?? (this.data.compact && tallestPx > MAX_LANE_SHARE * lane ? STANDARD_GAIN / 2 : STANDARD_GAIN);
    this.layout = withGain(this.gain);
  }

  scene() {
    const { layout, startS, signal, overview, showsReference, editor, episodes, clock } = this;
    const { layers, colors, recording, compact } = this.data;
    const beats = this.beats.filter(({ time }) => this.inView(time, -3));
    return {
      ...{ layout, startS, signal, overview, showsReference, editor, episodes, clock, layers, colors, recording, compact, beats },
      showsWaves: this.settings.waves,
      x: (timeS) => (timeS - startS) * layout.pxPerS,
      unsaved: this.queue.unsaved,
      selected: this.selectedOf(beats),
      calipers: editor.tool === "calipers" && editor.stretch,
    };
  }

  draw() {
    if (this.listeners.signal.aborted) return;
    this.layOut();
    this.startS = clamp(this.startS, 0, Math.max(this.data.recording.duration_s - this.layout.spanS, 0));
    const scene = this.scene();
    drawPaper(this.find(".paper"), scene);
    if (this.overview && hasOverview(this.data)) drawOverview(this.find(".overview"), scene);
    updateControls(this, scene);
    describePaper(this, scene);
    keepForReload("strip", { id: scene.recording.id, startS: this.startS, cursorS: this.cursorS, settings: this.settings });
    this.fetchAhead();
  }
}

const strips = new WeakMap();

// Streamlit calls this whenever the data changes.
export default function mount({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".strip");
  let strip = strips.get(parentElement);
  if (strip?.root !== root || strip.data.identity !== data.identity) {
    strip?.close();
    strips.set(parentElement, (strip = new Strip(root, data)));
  }
  strip.receive(data, setStateValue);
  return closeOnRemoval(root, strip);
}
