// The grid of beats. What is picked stays in the browser, across pages, until it is answered for.

const TILE_PX = { width: 88, height: 92 };
const GRID_ROWS = 2; // at least

class Grid {
  constructor(board) {
    this.board = board;
    this.clear();
  }

  /** With `all`, `picked` holds the beats that are left out. */
  clear(all = false) {
    Object.assign(this, { all, picked: new Set(), anchorS: null, hasKeys: true });
  }

  get count() {
    return !this.view ? 0 : this.all ? this.view.size - this.picked.size : this.picked.size;
  }

  get tiles() {
    return [...this.board.find(".tiles").children].map((tile) => ({ tile, timeS: JSON.parse(tile.dataset.command).time_s }));
  }

  /** As many as are seen without scrolling. It depends on the window alone, so that paging skips no beat. */
  get pageSize() {
    const columns = Math.max(Math.floor(this.board.root.clientWidth / TILE_PX.width), 1);
    return columns * Math.max(Math.floor((window.innerHeight * 0.27) / TILE_PX.height), GRID_ROWS);
  }

  isPicked(timeS) {
    return this.picked.has(timeS) !== this.all;
  }

  pick(timesS, wanted) {
    for (const timeS of timesS) this.picked[wanted === this.all ? "delete" : "add"](timeS);
  }

  /** Take a button's command, and return what the server must still do, if anything. */
  take(command, { shiftKey }) {
    const onPage = this.tiles.map(({ timeS }) => timeS);
    this.hasKeys = true;
    if (command.action === "answer") return this.answer(command.answer, command.label);
    if (command.action === "tile") {
      const [from, to] = [onPage.indexOf(this.anchorS), onPage.indexOf(command.time_s)];
      if (shiftKey && from >= 0) this.pick(onPage.slice(Math.min(from, to), Math.max(from, to) + 1), true);
      else this.pick([command.time_s], !this.isPicked(command.time_s));
      this.anchorS = command.time_s;
      return { action: "show", time_s: command.time_s };
    }
    if (command.beats === "all") this.clear(!this.all);
    else this.pick(onPage, !onPage.every((timeS) => this.isPicked(timeS)));
  }

  answer(answer, label) {
    const command = { action: "answer", answer, label, sheet: this.view.token, all: this.all, times_s: [...this.picked] };
    this.clear();
    return command;
  }

  draw(view) {
    if (view?.token !== this.view?.token) this.clear();
    this.view = view;
    if (!view) return;
    fill(this.board.find(".head"), view.head);
    fill(this.board.find(".tiles"), view.tiles);
    for (const { tile, timeS } of this.tiles) tile.ariaPressed = this.isPicked(timeS);
    this.board.find(".picks").textContent = `${this.count.toLocaleString("en")} selected`;
    for (const button of this.board.find(".answers").querySelectorAll("button")) button.disabled = !this.count;
  }
}
