// The Lorenz plot and the histograms. The server counts the beats into cells, and finds those drawn around.

const PLOT_MARGIN = { left: 44, right: 14, top: 18, bottom: 30 };
const PLOTS = {
  lorenz: { axis: "rr", title: "Lorenz plot: RR after, ms", across: "RR before, ms" },
  rr: { axis: "rr", title: "Beats, on a log scale", across: "RR before, ms" },
  prematurity: { axis: "prematurity", title: "Beats, on a log scale", across: "Prematurity, % (late ← → early)" },
};
const PLOT_TICK_STEPS = [20, 40, 250, 500, 1000, 1500];

class TimingPlots {
  constructor(board, on) {
    Object.assign(this, { board, only: "", drag: null });
    for (const canvas of board.root.querySelectorAll("[data-plot]")) {
      on(canvas, "pointerdown", (event) => {
        if (event.button) return;
        canvas.setPointerCapture(event.pointerId);
        this.drag = { plot: canvas.dataset.plot, corners: [this.cellAt(canvas, event)] };
      });
      on(canvas, "pointermove", (event) => {
        if (!this.drag) return;
        // A busy browser joins several moves into one event, which would cut the lasso's corners.
        const moves = event.getCoalescedEvents?.() ?? [];
        this.drag.corners.push(...(moves.length ? moves : [event]).map((move) => this.cellAt(canvas, move)));
        this.drawPlot(canvas);
      });
      // Otherwise a quick stroke counts as a fling, and the next tap only stops that.
      on(canvas, "touchmove", (event) => event.preventDefault());
      on(canvas, "pointerup", () => this.release());
      on(canvas, "pointercancel", () => (this.drag = null));
    }
  }

  /** The plotting area, and the pixel of a place that is given in cells. */
  frame(canvas) {
    const { left, right, top, bottom } = PLOT_MARGIN;
    const [width, height] = [canvas.clientWidth - left - right, this.height - top - bottom];
    const { cells } = this.view;
    return { left, top, width, height, x: (cell) => left + (cell / cells) * width, y: (cell) => top + (1 - cell / cells) * height };
  }

  cellAt(canvas, { clientX, clientY }) {
    const box = canvas.getBoundingClientRect();
    const { left, top, width, height } = this.frame(canvas);
    return [((clientX - box.left - left) / width) * this.view.cells, (1 - (clientY - box.top - top) / height) * this.view.cells];
  }

  get brushed() {
    const ends = [this.drag.corners[0][0], this.drag.corners.at(-1)[0]];
    return ends.map((end) => clamp(Math.floor(end), 0, this.view.cells - 1)).sort((a, b) => a - b);
  }

  release() {
    if (!this.drag) return;
    const { plot, corners } = this.drag;
    const command = { action: "drawn", plot, only: this.only, ...(plot === "lorenz" ? { corners } : { cells: this.brushed }) };
    this.drag = null;
    if (plot !== "lorenz" || corners.length > 2) this.board.push(command);
  }

  draw(view) {
    this.view = view;
    if (!view) return;
    if (!(this.only in view.labels)) this.only = "";
    const { classes } = this.board.data.colors;
    fill(this.board.find(".filters"), ["", ...Object.keys(view.labels)].map((label) =>
      `<button data-only="${label}" title="Plot ${label || "all"} beats" aria-pressed="${label === this.only}" style="color:${classes[label] ?? "inherit"}">${label || "All"}</button>`));
    const canvases = [...this.board.root.querySelectorAll("[data-plot]")];
    this.height = clamp(this.board.panelPx - 14, 200, 420);
    this.board.find(".plots").style.setProperty("--side", `${this.height + 10}px`);
    for (const canvas of canvases) this.drawPlot(canvas);
  }

  drawPlot(canvas) {
    const { plot } = canvas.dataset;
    const { colors } = this.board.data;
    const context = prepareCanvas(canvas, canvas.clientWidth, this.height);
    const frame = this.frame(canvas);
    const layers = Object.entries(this.view.labels).filter(([label]) => !this.only || label === this.only);
    fillBox(context, frame.left, frame.top, frame.width, frame.height, "#F5F7FA");
    this.drawAxes(context, frame, plot, colors);
    if (plot === "lorenz") this.drawLorenz(context, frame, layers, colors);
    else this.drawHistogram(context, frame, layers.map(([label, counts]) => [label, counts[plot]]), colors);
    if (this.drag?.plot !== plot) return;
    if (plot === "lorenz") {
      const corners = this.drag.corners.map(([across, up]) => [frame.x(across), frame.y(up)]);
      return strokeLines(context, [[...corners, corners[0]]], colors.accent, 1.5);
    }
    const [first, last] = this.brushed;
    fillBox(context, frame.x(first), frame.top, frame.x(last + 1) - frame.x(first), frame.height, colors.accent, 0.2);
  }

  drawAxes(context, { left, top, width, height, x, y }, plot, colors) {
    const { axis, title, across } = PLOTS[plot];
    const [low, high] = this.view.limits[axis];
    const style = { color: colors.muted, size: 11 };
    const step = PLOT_TICK_STEPS.find((each) => (each / (high - low)) * width >= 34) ?? high - low;
    for (let value = low; value <= high; value += step) {
      const cell = ((value - low) / (high - low)) * this.view.cells;
      fillBox(context, Math.round(x(cell)), top, 1, height, "#E1E5EB");
      write(context, value, x(cell), top + height + 8, { ...style, align: "center" });
      if (plot !== "lorenz") continue;
      fillBox(context, left, Math.round(y(cell)), width, 1, "#E1E5EB");
      write(context, value, left - 5, y(cell), { ...style, align: "right" });
    }
    write(context, title, left, 8, { ...style, size: 12, weight: 600 });
    write(context, across, left + width / 2, top + height + 22, { ...style, size: 12, weight: 600, align: "center" });
  }

  /** Each label is shaded on its own scale, and the ectopic ones lie on top, so that a single beat shows. */
  drawLorenz(context, { width, height, x, y }, layers, colors) {
    const size = this.view.cells;
    for (const [label, { cells, counts }] of layers) {
      const most = Math.log(Math.max(2, ...counts));
      context.fillStyle = colors.classes[label];
      cells.forEach((cell, index) => {
        context.globalAlpha = 0.5 + (0.5 * Math.log(counts[index])) / most;
        context.fillRect(x(cell % size), y(Math.floor(cell / size) + 1), width / size + 0.6, height / size + 0.6);
      });
    }
    context.globalAlpha = 1;
  }

  /** In each cell the shorter bars stand in front of the taller. */
  drawHistogram(context, { left, top, width, height, x }, layers, colors) {
    const most = Math.max(10, ...layers.flatMap(([, counts]) => counts));
    const tall = (count) => (height * Math.log(2 * count)) / Math.log(2.4 * most);
    for (let count = 1; count <= most; count *= 10) {
      write(context, count.toLocaleString("en"), left - 5, top + height - tall(count), { color: colors.muted, size: 11, align: "right" });
    }
    for (let cell = 0; cell < this.view.cells; cell++) {
      const bars = layers.map(([label, counts]) => [label, counts[cell]]).filter(([, count]) => count);
      for (const [label, count] of bars.sort((a, b) => b[1] - a[1])) {
        fillBox(context, x(cell), top + height - tall(count), width / this.view.cells + 0.3, tall(count), colors.classes[label], label === "N" ? 0.55 : 1);
      }
    }
  }
}
