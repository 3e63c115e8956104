// The patient's details and the conclusion. They are saved at each pause in the typing. Until the server has
// acknowledged a keystroke, it also waits in the tab's own storage, and so survives a reload or a page link.

const PAUSE_MS = 700;
const RETRY_MS = 4000;
const randomId = () => crypto.getRandomValues(new Uint32Array(3)).join("");

class Notes {
  constructor(root, identity) {
    Object.assign(this, { root, identity, tab: randomId(), edits: {}, bases: {} });
    this.storageKey = `ecgcore-notes-${identity}`;
    this.drafts = this.stored();
    // Typing that an earlier visit left unsent goes on under its name, and so is no conflict with itself.
    this.tab = Object.values(this.drafts)[0]?.tab ?? this.tab;
    this.listeners = new AbortController();
    const on = (name, handle) => root.addEventListener(name, handle, { signal: this.listeners.signal });
    on("input", ({ target }) => this.type(target));
    on("focusout", ({ target }) => {
      delete this.edits[target.name];
      if (this.drafts[target.name]) this.send();
    });
    on("submit", (event) => event.preventDefault());
    on("keydown", (event) => event.stopPropagation()); // or Streamlit would take letters for its shortcuts
  }

  stored() {
    try {
      return JSON.parse(sessionStorage.getItem(this.storageKey)) ?? {};
    } catch {
      return {};
    }
  }

  store() {
    try {
      if (Object.keys(this.drafts).length) sessionStorage.setItem(this.storageKey, JSON.stringify(this.drafts));
      else sessionStorage.removeItem(this.storageKey);
    } catch {
      // Where storage is switched off, the drafts last as long as the page.
    }
  }

  type({ name, value }) {
    this.edits[name] ??= randomId();
    this.draft(name, value, { edit: this.edits[name] });
    this.sendAfter(PAUSE_MS);
    this.showStatus();
  }

  draft(name, text, more) {
    const base = this.drafts[name]?.base ?? this.bases[name];
    this.drafts[name] = { name, text, base, tab: this.tab, token: randomId(), ...more };
    this.store();
  }

  sendAfter(delayMs) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), delayMs);
  }

  send() {
    const drafts = Object.values(this.drafts);
    if (!drafts.length) return;
    this.setStateValue("message", { serial: randomId(), drafts });
    this.sendAfter(RETRY_MS);
  }

  receive(data, setStateValue) {
    const isFirst = !this.data;
    Object.assign(this, { data, setStateValue });
    for (const [name, { token }] of Object.entries(this.drafts)) if (data.saved.includes(token)) delete this.drafts[name];
    this.store();
    for (const [name, text] of Object.entries(data.notes)) {
      const field = this.root.elements[name];
      // Words are never replaced under the hands of someone who is typing.
      if (this.edits[name]) continue;
      const shown = this.drafts[name]?.text ?? text;
      if (field.value !== shown) field.value = shown;
      this.bases[name] = text;
    }
    this.showConflicts();
    this.showStatus();
    if (isFirst) this.sendAfter(0);
  }

  showConflicts() {
    const drawn = JSON.stringify(this.data.conflicts);
    if (drawn === this.drawnConflicts) return;
    this.drawnConflicts = drawn;
    const element = (tag, textContent, more) => Object.assign(document.createElement(tag), { textContent, ...more });
    const cards = this.data.conflicts.map(({ name, title, versions }) => {
      const card = element("div", "", { className: "conflict" });
      card.append(element("b", `${title} was changed in two places at once. History keeps both.`));
      for (const { text, by } of versions) {
        const keep = () => {
          this.draft(name, text, { edit: randomId(), settles: true, base: this.data.notes[name] });
          delete this.edits[name];
          this.send();
        };
        card.append(element("small", by), element("blockquote", text || "(empty)"));
        card.append(element("button", "Keep this one", { type: "button", onclick: keep }));
      }
      return card;
    });
    this.root.querySelector(".conflicts").replaceChildren(...cards);
  }

  showStatus() {
    const waiting = Object.keys(this.drafts).length;
    const status = this.root.querySelector(".status");
    status.textContent = (waiting && (this.data.error || "Saving…")) || this.data.status;
    status.classList.toggle("failed", Boolean(waiting && this.data.error));
    this.root.dataset.pending = waiting; // for tests to wait on
  }

  close() {
    clearTimeout(this.timer);
    this.listeners.abort();
  }
}

const forms = new WeakMap();

export default function mount({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".notes");
  let notes = forms.get(parentElement);
  if (notes?.root !== root || notes.identity !== data.identity || notes.listeners.signal.aborted) {
    notes?.close();
    forms.set(parentElement, (notes = new Notes(root, data.identity)));
  }
  notes.receive(data, setStateValue);
  return closeOnRemoval(root, notes);
}
