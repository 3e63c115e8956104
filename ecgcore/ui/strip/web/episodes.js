// The selected episode: confirming, rejecting or retyping it, and moving its ends.

const HANDLE_REACH_PX = 12;
const SHORTEST_EPISODE_S = 0.5;

class Episodes {
  /** `chosen` is an event as layers.py sends it. It is kept while the paper is paged away from it. */
  constructor(strip) {
    Object.assign(this, { strip, chosen: null, dragged: null });
  }

  /** With the end that is being dragged. */
  get shown() {
    return this.chosen && { ...this.chosen, ...this.dragged };
  }

  get handles() {
    const { shown } = this;
    return shown?.tools.movable ? { start_s: shown.start_s, end_s: shown.end_s } : {};
  }

  handleNear(timeS) {
    const distancePx = (end) => Math.abs(this.handles[end] - timeS) * this.strip.layout.pxPerS;
    return Object.keys(this.handles).find((end) => distancePx(end) <= HANDLE_REACH_PX);
  }

  choose({ episode: kind, start_s: fromS, end_s: toS }) {
    const overlapS = (event) => Math.min(event.end_s, toS) - Math.max(event.start_s, fromS);
    const alike = this.strip.data.layers.events.filter((event) => event.kind === kind && overlapS(event) > 0);
    this.chosen = alike.sort((a, b) => overlapS(b) - overlapS(a))[0] ?? null;
  }

  clear() {
    this.chosen = this.dragged = null;
  }

  /** Take the server's word for the episode, once it has saved every edit and sends that part of the recording. */
  refresh() {
    const { chosen, strip } = this;
    const [fromS, toS] = strip.data.window;
    if (chosen && !strip.queue.unsaved.length && chosen.start_s < toS && chosen.end_s > fromS) this.choose({ ...chosen, episode: chosen.kind });
  }

  /** The keys that keep and delete a beat confirm and reject an episode, but never one that is out of sight. */
  answer(action) {
    const { chosen, strip } = this;
    if (action === "label" || !chosen.tools.rejection) return strip.say("An episode is selected. Press Esc, or click a beat");
    if (chosen.end_s < strip.startS || chosen.start_s > strip.startS + strip.layout.spanS) return strip.say("The selected episode is out of sight");
    if (action === "delete") this.change({ kind: null });
    else if (!chosen.confirmed) this.change({ confirmed: true });
  }

  drag(end, timeS) {
    const { start_s: fromS, end_s: toS } = this.chosen;
    this.dragged = { [end]: end === "start_s" ? Math.min(timeS, toS - SHORTEST_EPISODE_S) : Math.max(timeS, fromS + SHORTEST_EPISODE_S) };
    this.strip.draw();
  }

  drop() {
    const { dragged } = this;
    this.dragged = null;
    if (dragged && this.chosen) this.change(dragged);
  }

  /** For an end that belongs pages away. */
  moveEnd(end, timeS) {
    const { start_s: fromS, end_s: toS } = { ...this.chosen, [end]: timeS };
    if (toS - fromS < SHORTEST_EPISODE_S) return this.strip.say("The start must come before the end. Click again");
    this.strip.editor.pickTool(null);
    this.change({ [end]: timeS });
  }

  change(changes) {
    const limits = ({ kind, start_s, end_s }) => ({ kind, start_s, end_s });
    const [old, changed] = [this.chosen, { ...this.chosen, ...changes }];
    this.chosen = changed.kind ? changed : null;
    this.strip.editor.edit({ action: "stretch", ...limits(changed), episode: limits(old) });
  }

  /** Its tools take the place of those for beats, so that the paper stays where it is. */
  updateControls() {
    const { chosen, strip } = this;
    const bar = strip.find(".episode");
    bar.hidden = !chosen;
    strip.find(".editing").classList.toggle("covered", Boolean(chosen));
    if (!chosen) return;
    const { rejection, retypes, movable } = chosen.tools;
    const [confirm, reject, retype] = ["[data-action=keep]", "[data-action=delete]", "select"].map((part) => bar.querySelector(part));
    Object.assign(bar.querySelector("b"), { textContent: chosen.name, title: chosen.reason });
    Object.assign(confirm, { hidden: !rejection, disabled: chosen.confirmed, textContent: chosen.confirmed ? "Confirmed" : "Confirm" });
    Object.assign(reject, { hidden: !rejection, textContent: rejection });
    retype.hidden = !retypes.length;
    for (const option of retype.options) option.hidden = !retypes.includes(option.value);
    for (const button of bar.querySelectorAll("[data-tool]")) button.hidden = !movable;
  }
}
