// Streamlit keeps only the latest value of a component, so quick key presses would overwrite each other.
// Each command is therefore numbered, and sent again and again until the server acknowledges it.

const EDITS = new Set(["label", "keep", "add", "delete", "stretch", "undo", "redo", "report"]);
// Only the server knows which beat these end on.
const SERVER_MOVES = new Set(["find", "goto"]);
const OWN_MOVES = new Set(["select", "add"]);

class CommandQueue {
  /** `describe()` gives the rest of the message: what the strip shows, and what it already holds. */
  constructor(describe, onPush) {
    Object.assign(this, { describe, onPush });
    this.client = Math.random().toString(36).slice(2);
    this.pending = [];
    this.count = 0;
    this.sent = 0;
    this.timer = keepResending(this);
  }

  /** Take in the server's answer, and say whether it comes from a new server. */
  receive({ server, client, acknowledged, cursor_s: cursorS }, setStateValue) {
    this.setStateValue = setStateValue;
    if (client === this.client) {
      this.pending = this.pending.filter((command) => command.number > acknowledged);
      // The search that this one waited for has ended, so it gets its time, and would survive a restart.
      if (this.pending[0]?.time_s === null) this.pending[0].time_s = cursorS;
    }
    // A restarted server ignores messages meant for the last one, which may hold edits that are already saved.
    const restarted = this.server !== undefined && this.server !== server;
    this.server = server;
    if (restarted) this.send();
    return restarted;
  }

  push(command) {
    this.pending.push({ ...command, number: ++this.count });
    this.onPush();
    this.send();
  }

  /** One message for all that the current event has queued. */
  send() {
    if (this.scheduled) return;
    this.scheduled = true;
    queueMicrotask(() => {
      this.scheduled = false;
      this.sentAt = Date.now();
      const { server, client, pending } = this;
      this.setStateValue("message", { server, client, serial: ++this.sent, commands: pending, ...this.describe() });
    });
  }

  /** While this holds, the selection on screen is out of date, so commands must mean "wherever that ends". */
  get awaitsMove() {
    return SERVER_MOVES.has(this.lastMove);
  }

  /** While this holds, the selection on screen is newer than the server's. */
  get isAhead() {
    return OWN_MOVES.has(this.lastMove);
  }

  get lastMove() {
    return this.pending.findLast(({ action }) => SERVER_MOVES.has(action) || OWN_MOVES.has(action))?.action;
  }

  get unsaved() {
    return this.pending.filter(({ action }) => EDITS.has(action));
  }

  close() {
    clearInterval(this.timer);
  }
}
