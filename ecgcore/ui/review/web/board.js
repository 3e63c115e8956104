// Shows markup that the server has escaped, and sends it the `data-command` of each button that is clicked.
// Streamlit keeps only a component's latest value, so commands are numbered and repeated until acknowledged.

const LEAST_HEIGHT_PX = 235; // one row of cards
const MARGIN_PX = 8;
const GRID_ACTIONS = new Set(["tile", "pick", "answer"]);

const mainArea = () => document.querySelector("[data-testid=stMain]");

/** Replace only what has changed, so that the focus and a click in progress survive. */
function fill(parent, items) {
  items.forEach((markup, index) => {
    const old = parent.children[index];
    if (old?.markup === markup) return;
    const template = Object.assign(document.createElement("template"), { innerHTML: markup });
    const node = Object.assign(template.content.firstElementChild, { markup });
    if (old) old.replaceWith(node);
    else parent.append(node);
  });
  while (parent.children.length > items.length) parent.lastElementChild.remove();
}

class Board {
  constructor(root) {
    Object.assign(this, { root, client: crypto.getRandomValues(new Uint32Array(2)).join(""), pending: [] });
    Object.assign(this, { count: 0, sent: 0, scrolls: {}, listeners: new AbortController() });
    const on = (target, type, handler, capture = false) =>
      target.addEventListener(type, handler, { signal: this.listeners.signal, capture });
    Object.assign(this, { grid: new Grid(this), plots: new TimingPlots(this, on), disclosure: new Disclosure(this, on) });
    on(root, "click", (event) => this.click(event.target.closest("button"), event));
    on(window, "ecgcore-answer", (event) => this.takeAnswer(event));
    on(window, "ecgcore-strip-chosen", () => (this.grid.hasKeys = false));
    // A clicked button takes no focus, so that the keys go on answering for the beat on the strip.
    on(root, "mousedown", (event) => event.target.closest("button") && event.preventDefault());
    on(window, "resize", () => this.draw());
    on(window, "beforeunload", (event) => this.pending.length && event.preventDefault());
    on(window, "click", (event) => this.holdLink(event), true);
    this.timer = keepResending(this);
    // The strip above finds its own height after it is mounted, and warnings come and go.
    this.resizes = new ResizeObserver(() => requestAnimationFrame(() => this.fit() && this.draw()));
    this.resizes.observe(document.querySelector("[data-testid=stMainBlockContainer]") ?? document.body);
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  close() {
    this.listeners.abort();
    this.resizes.disconnect();
    clearInterval(this.timer);
  }

  receive(data, setStateValue) {
    const keptTab = !this.data && keptFromReload("tab");
    Object.assign(this, { data, setStateValue, clock: new Clock(data.clock) });
    if (keptTab && keptTab !== data.tab) this.push({ action: "tab", tab: keptTab });
    else if (data.view.grid && data.page_size !== this.grid.pageSize && !this.pending.length) this.push({ action: "page" });
    keepForReload("tab", data.tab);
    if (data.client === this.client) this.pending = this.pending.filter(({ number }) => number > data.acknowledged);
    this.draw();
    if (this.pending.length) return;
    this.heldLink?.click();
    this.heldLink = null;
  }

  click(button, event) {
    const { command: text, only, turn } = button?.dataset ?? {};
    if (turn) return this.disclosure.turnPage(Number(turn));
    if (only !== undefined) this.plots.only = only;
    let command = text && JSON.parse(text);
    if (GRID_ACTIONS.has(command?.action)) command = this.grid.take(command, event);
    if (command) this.push(command);
    else if (button) this.draw();
  }

  /** The strip asks before it relabels: the key may be meant for the grid, or for beats that it has yet to show. */
  takeAnswer(event) {
    if (this.grid.count && this.grid.hasKeys) this.push(this.grid.answer(event.detail.action, event.detail.label));
    else if (this.pending.some(({ action }) => action === "show")) event.detail.refusal = "The strip was still moving. Press the key again";
    else return;
    event.preventDefault();
  }

  push(command) {
    this.pending.push({ ...command, number: ++this.count });
    this.send();
    this.draw();
  }

  send() {
    this.sentAt = Date.now();
    this.setStateValue("message", { client: this.client, serial: ++this.sent, page_size: this.grid.pageSize, commands: [...this.pending] });
  }

  /** Leaving the page would drop answers that are still on their way, so the link waits for them. */
  holdLink(event) {
    const link = event.target.closest?.("a[href]");
    if (!link || !this.pending.length) return;
    event.preventDefault();
    event.stopPropagation();
    this.heldLink = link;
  }

  draw() {
    const { tabs, tab, view, steps, error, status } = this.data;
    const panel = this.find(".panel");
    const shown = view.grid ? "grid" : tab;
    this.scrolls[this.shown] = panel.scrollTop;
    fill(this.find(".tabs"), tabs);
    for (const each of this.find(".tabs").children) {
      Object.assign(each, { role: "tab", ariaSelected: JSON.parse(each.dataset.command).tab === tab });
    }
    fill(this.find(".steps"), steps);
    for (const part of panel.children) part.hidden = !(part.dataset.view in view);
    this.fit();
    fill(this.find(".items"), view.items ?? []);
    for (const name of ["grid", "plots", "disclosure"]) this[name].draw(view[name]);
    if (shown !== this.shown) {
      panel.scrollTop = this.scrolls[shown] ?? 0;
      if (view.items) mainArea()?.scrollTo({ top: 0 });
      else this.root.scrollIntoView({ block: "nearest" });
    }
    this.shown = shown;
    Object.assign(this.find(".error"), { textContent: error, hidden: !error });
    this.find(".status").textContent = this.pending.length ? "Working…" : status;
    // For tests and benchmarks to wait on.
    Object.assign(this.root.dataset, { pending: this.pending.length, corrections: this.data.corrections });
  }

  /** The panel scrolls by itself, so that the strip stays in view above it. Says whether its size changed. */
  fit() {
    const panel = this.find(".panel");
    const before = [this.panelPx, this.widthPx].join();
    const top = panel.getBoundingClientRect().top + (mainArea()?.scrollTop ?? 0);
    this.panelPx = Math.floor(Math.max(window.innerHeight - top - MARGIN_PX, LEAST_HEIGHT_PX));
    this.widthPx = this.root.clientWidth;
    panel.style.height = this.data.view.items ? `${this.panelPx}px` : "";
    return before !== [this.panelPx, this.widthPx].join();
  }
}

const boards = new WeakMap();

export default function mount({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".board");
  let board = boards.get(parentElement);
  if (board?.root !== root || board.data.identity !== data.identity || board.listeners.signal.aborted) {
    board?.close();
    boards.set(parentElement, (board = new Board(root)));
  }
  board.receive(data, setStateValue);
  return closeOnRemoval(root, board);
}
