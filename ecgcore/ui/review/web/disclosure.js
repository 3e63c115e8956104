// Full disclosure: rows of one lead, with every beat that is not normal in its colour and with its letter.

const DISCLOSURE_ROWS = 15;
const DISCLOSURE_MARGIN_PX = 130; // of the window's height, for the tabs and the controls
const COLOURED_S = [0.12, 0.3]; // before and after a beat
const FULL_HEIGHT_SHARE = 0.99; // of the samples stay within their row

class Disclosure {
  constructor(board, on) {
    this.board = board;
    this.canvas = board.find(".disclosure canvas");
    on(this.canvas, "click", (event) => this.open(event));
    on(board.find(".disclosure"), "change", ({ target }) => {
      this.request({ [target.dataset.choice]: Number(target.value) });
      target.blur();
    });
  }

  request(changes) {
    const { start_s, span_s, lead } = this.view;
    this.board.push({ action: "disclose", start_s, span_s, lead, ...changes });
  }

  turnPage(direction) {
    this.request({ start_s: this.view.start_s + direction * this.view.span_s });
  }

  /** A pixel spans much of a beat, so a click means the nearest one, unless it falls in a pause. */
  open({ offsetX, offsetY }) {
    const { left, rowPx, rowS, pxPerS } = this.layout;
    const clickS = this.view.start_s + Math.floor(offsetY / rowPx) * rowS + Math.max(offsetX - left, 0) / pxPerS;
    if (clickS > this.board.clock.durationS) return;
    const [nearestS] = this.view.times_s.filter((timeS) => Math.abs(timeS - clickS) < 1).sort((a, b) => Math.abs(a - clickS) - Math.abs(b - clickS));
    this.board.push({ action: "show", time_s: nearestS ?? clickS });
    mainArea()?.scrollTo({ top: 0 });
  }

  draw(view) {
    if (view && view !== this.view) this.signal = decodeSignal(view.signal);
    this.view = view;
    if (!view) return;
    const { clock } = this.board;
    const endS = Math.min(view.start_s + view.span_s, clock.durationS);
    this.fillChoice("span_s", view.spans_s.map((spanS) => [spanS, `${spanS / 60} minutes`]));
    this.fillChoice("lead", view.leads.map((name, lead) => [lead, name]));
    this.board.find(".disclosure .title").textContent = `${clock.text(view.start_s)} to ${clock.text(endS)}`;
    this.board.find("[data-turn='-1']").disabled = view.start_s <= 0;
    this.board.find("[data-turn='1']").disabled = endS >= clock.durationS;
    this.drawRows(view, endS);
  }

  fillChoice(name, options) {
    const select = this.board.find(`[data-choice=${name}]`);
    if (!select.length) select.append(...options.map(([value, text]) => element("option", { value }, text)));
    select.value = this.view[name];
  }

  drawRows(view, endS) {
    const { clock, data: { colors, selected_s: selectedS } } = this.board;
    const [width, left] = [this.canvas.clientWidth, clock.countsDays ? 88 : 56];
    const rowS = view.span_s / DISCLOSURE_ROWS;
    const rowPx = clamp(Math.floor((window.innerHeight - DISCLOSURE_MARGIN_PX) / DISCLOSURE_ROWS), 24, 64);
    const pxPerS = (width - left) / rowS;
    const rows = Math.ceil((endS - view.start_s) / rowS);
    this.layout = { left, rowPx, rowS, pxPerS };
    this.canvas.dataset.layout = JSON.stringify({ ...this.layout, startS: view.start_s });
    const context = prepareCanvas(this.canvas, width, rows * rowPx);
    const sorted = this.signal.samples.filter((value) => value !== MISSING).sort();
    const [low, high] = [1 - FULL_HEIGHT_SHARE, FULL_HEIGHT_SHARE].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);

    for (let row = 0; row < rows; row++) {
      const [fromS, top] = [view.start_s + row * rowS, row * rowPx];
      const x = (timeS) => left + (clamp(timeS, fromS, fromS + rowS) - fromS) * pxPerS;
      const y = (value) => top + rowPx * (0.58 - (0.6 * (value - (low + high) / 2)) / Math.max(high - low, 200));
      const trace = (startS, stopS, color, weight) => {
        const { samples, firstS } = samplesBetween(this.signal, 0, Math.max(startS, fromS), Math.min(stopS, fromS + rowS));
        strokeSamples(context, samples, x(firstS), pxPerS / this.signal.rate_hz, y, color, weight);
      };
      const inRow = (timeS) => timeS >= fromS && timeS < fromS + rowS;
      write(context, clock.text(fromS), 0, top + rowPx * 0.6, { color: colors.muted, size: 11.5 });
      for (const [kind, spans] of Object.entries(view.quality)) {
        for (const [startS, stopS] of spans) fillBox(context, x(startS), top, x(stopS) - x(startS), rowPx, colors.quality[kind], 0.25);
      }
      if (selectedS !== null && inRow(selectedS)) fillBox(context, x(selectedS) - 7, top, 14, rowPx, colors.accent, 0.2);
      trace(fromS, fromS + rowS, colors.muted, 0.7);
      view.times_s.forEach((timeS, index) => {
        const label = view.labels[index];
        if (label === "N" || !inRow(timeS)) return;
        trace(timeS - COLOURED_S[0], timeS + COLOURED_S[1], colors.classes[label], 1.5);
        write(context, label, x(timeS) + 3, top + 6, { color: colors.classes[label], size: 10, weight: 700 });
      });
    }
  }
}
