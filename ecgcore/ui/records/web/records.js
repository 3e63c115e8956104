// The worklist. Whatever comes from a file is set as text, never as markup.

const POLL_MS = 1500;
const BATCH = 60; // rows drawn at a time, so that a thousand cost no more than a screenful
const SIGNED = 2; // of a row's `progress`
const natural = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const chip = (text, color, title = "") => element("span", { className: "chip", style: `--color: var(--${color})`, title }, text);
const cut = (text) => element("span", { className: "cut", title: text }, text);
const muted = (text) => element("span", { className: "muted" }, text);

function burden(share, label, high = false) {
  if (share === null) return ["–"];
  const text = share && share < 0.05 ? "<0.1%" : `${share.toFixed(share ? 1 : 0)}%`;
  return [high ? element("b", { style: `color: var(--${label})`, title: "A high burden" }, text) : text];
}

function nameCell(row) {
  const url = new URL("ecg", window.location.href.replace(/\/?([?#].*)?$/, "/"));
  url.searchParams.set("record", row.id);
  const model = new URLSearchParams(window.location.search).get("model");
  if (model) url.searchParams.set("model", model);
  const title = row.status === "done" ? `${row.name}: ${row.leads}; ${row.beats.toLocaleString("en")} beats` : row.name;
  const simulated = row.simulated && !row.name.startsWith("Simulated");
  return [element("a", { href: url, title }, row.name), simulated ? chip("Simulated", "muted") : ""];
}

function findingsCell(row) {
  const urgent = row.urgent.map(([text, title]) => chip(text, "urgent", `Urgent: ${title}`));
  const rest = row.others ? `${urgent.length ? "also" : "None;"} ${row.others}` : urgent.length ? "" : row.judged ? "None" : "Not assessed";
  return [...urgent, element("span", { className: urgent.length ? "muted others detail" : "muted" }, rest)];
}

// The first two are known before a recording is analysed. A column that is `rising` sorts from A, or from the least.
const COLUMNS = [
  { title: "Recording", key: "name", rising: true, cell: nameCell },
  { title: "Folder", key: "collection", rising: true, style: "muted folder", cell: (row) => [cut(row.collection)] },
  { title: "Patient", key: "patient", rising: true, style: "patient", cell: (row) => [row.patient ? cut(row.patient) : muted("–")] },
  { title: "Urgent findings", key: "gravity", style: "findings", help: "A question mark means suspected", cell: findingsCell },
  { title: "Rhythm", key: "rhythm", rising: true, help: "The main one", cell: (row) => [element(row.judged ? "span" : "b", { title: row.rhythm_title }, row.rhythm)] },
  { title: "Review", key: "progress", rising: true, cell: (row) => [row.progress === SIGNED ? chip(`✓ ${row.review}`, "Q") : row.progress ? row.review : muted(row.review)] },
  { title: "Length", key: "duration_s", style: "number detail", cell: (row) => [row.length] },
  { title: "Rate", key: "mean_rate_bpm", style: "number detail", help: "The mean", cell: ({ mean_rate_bpm: bpm }) => [bpm ? `${Math.round(bpm)} bpm` : "–"] },
  { title: "PVC (V)", key: "pvc_burden_pct", style: "number detail", help: "Share of all beats", cell: (row) => burden(row.pvc_burden_pct, "V", row.frequent_pvcs) },
  { title: "PAC (S)", key: "pac_burden_pct", style: "number detail", help: "Share of all beats", cell: (row) => burden(row.pac_burden_pct, "S") },
  {
    title: "Trained on", key: "trained_on", style: "muted detail",
    help: "Whether the model has seen this recording. If so, it does better here than on a new patient.",
    cell: (row) => [row.trained_on ? "Yes" : "No"],
  },
];

/** The order of work: the urgent by their danger, then the rest as in the library, and the signed last. */
const byNeed = (a, b) => (a.progress === SIGNED) - (b.progress === SIGNED) || (b.gravity ?? 0) - (a.gravity ?? 0);

function byColumn({ key, direction }) {
  const lacks = (row) => (row[key] ?? "") === "";
  const compare = (a, b) => (typeof a === "string" ? natural.compare(a, b) : a - b);
  return (a, b) => lacks(a) - lacks(b) || (lacks(a) ? 0 : direction * compare(a[key], b[key]));
}

function searchText(row) {
  const found = row.status === "done" ? [row.patient, row.rhythm, row.rhythm_title, row.others, row.review, ...row.urgent.flat()] : [];
  return plainLetters([row.name, row.collection, row.leads, row.simulated ? "simulated" : "", row.gravity ? "urgent" : "", ...found].join(" "));
}

/** So that "stastna" finds Šťastná. */
const plainLetters = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

class Table {
  constructor(root, visitor) {
    Object.assign(this, { root, limit: BATCH, storageKey: `ecgcore-worklist-${visitor}` });
    for (const name of ["input", "select", "tbody"]) this[name] = root.querySelector(name);
    const { search = "", folder = "", sort = null } = this.recall();
    [this.input.value, this.folder, this.sort] = [search, folder, sort];
    const headings = COLUMNS.map((column) => {
      const button = element("button", { title: column.help ?? "", onclick: () => this.sortBy(column) }, column.title);
      return element("th", { className: column.style ?? "", scope: "col" }, button);
    });
    root.querySelector("thead tr").replaceChildren(...headings, element("th", { ariaLabel: "Actions" }));
    const scroller = root.querySelector(".scroller");
    this.input.oninput = this.select.onchange = () => {
      this.folder = this.select.value;
      this.rearrange();
    };
    this.tbody.onpointerleave = () => {
      this.arrange();
      this.draw();
    };
    this.input.onkeydown = (event) => {
      event.stopPropagation(); // Streamlit cannot see that this is a text field, and would act on its own keys
      if (event.key === "Enter" && this.matching.length) this.ask("open", this.matching[0].id);
    };
    scroller.onscroll = () => {
      if (scroller.scrollHeight - scroller.scrollTop > 3 * scroller.clientHeight || this.limit >= this.matching.length) return;
      this.limit += BATCH;
      this.draw();
    };
  }

  // A search may hold a patient's name, so it is kept by this browser tab alone: in no address, and on no server.
  recall() {
    try {
      return JSON.parse(sessionStorage.getItem(this.storageKey)) ?? {};
    } catch {
      return {};
    }
  }

  remember() {
    try {
      sessionStorage.setItem(this.storageKey, JSON.stringify({ search: this.input.value, folder: this.folder, sort: this.sort }));
    } catch {
      // Where storage is switched off, the search lasts as long as the page.
    }
  }

  receive(data, ask) {
    Object.assign(this, { data, ask });
    for (const [name, color] of Object.entries(data.colors)) this.root.style.setProperty(`--${name}`, color);
    const folders = [...new Set(data.rows.map((row) => row.collection))];
    if (folders.join() !== this.folders?.join()) {
      if (!folders.includes(this.folder)) this.folder = "";
      this.select.replaceChildren(new Option("All folders", ""), ...folders.map((name) => new Option(name, name, false, name === this.folder)));
      this.select.hidden = folders.length < 2;
      this.folders = folders;
    }
    // Rows stay where they are under the mouse, or a click meant for one patient would open another.
    if (!this.places || !this.tbody.matches(":hover")) this.arrange();
    this.draw();
    this.close();
    // An answer that changes nothing does not come back here, so the question repeats by itself.
    if (data.rows.some((row) => row.status === "waiting")) this.timer = setInterval(() => document.hidden || ask("poll", Date.now()), POLL_MS);
  }

  close() {
    clearInterval(this.timer);
  }

  /** A third click restores the order of work. */
  sortBy({ key, rising }) {
    const first = rising ? 1 : -1;
    if (this.sort?.key !== key) this.sort = { key, direction: first };
    else this.sort = this.sort.direction === first ? { key, direction: -first } : null;
    this.rearrange();
  }

  rearrange() {
    [this.limit, this.root.querySelector(".scroller").scrollTop] = [BATCH, 0];
    this.remember();
    this.arrange();
    this.draw();
  }

  /** Give each row that matches the search its place. */
  arrange() {
    const words = plainLetters(this.input.value).split(/\s+/).filter(Boolean);
    const matches = (row) => [row.collection, ""].includes(this.folder) && words.every((word) => searchText(row).includes(word));
    const rows = this.data.rows.filter(matches).sort(byNeed);
    if (this.sort) rows.sort(byColumn(this.sort));
    this.places = new Map(rows.map((row, place) => [row.id, place]));
  }

  get matching() {
    return this.data.rows.filter((row) => this.places.has(row.id)).sort((a, b) => this.places.get(a.id) - this.places.get(b.id));
  }

  draw() {
    const { matching, data } = this;
    // Rows that have not changed stay in place, so that a poll takes no focus and swallows no click.
    const drawn = new Map([...this.tbody.children].map((tr) => [tr.content, tr]));
    const wanted = matching.slice(0, this.limit).map((row) => {
      const content = JSON.stringify([row, row.id === data.open]);
      return drawn.get(content) ?? Object.assign(this.drawRow(row), { content });
    });
    for (const tr of drawn.values()) if (!wanted.includes(tr)) tr.remove();
    wanted.forEach((tr, index) => this.tbody.children[index] === tr || this.tbody.insertBefore(tr, this.tbody.children[index] ?? null));

    this.root.querySelectorAll("th[scope]").forEach((heading, index) => {
      heading.ariaSort = this.sort?.key === COLUMNS[index].key ? (this.sort.direction > 0 ? "ascending" : "descending") : null;
    });
    const [total, waiting] = [data.rows.length, data.rows.filter((row) => row.status === "waiting").length];
    const count = `${matching.length < total ? `${matching.length} of ` : ""}${total.toLocaleString("en")} recordings`;
    const urgent = data.rows.filter((row) => row.gravity && row.progress !== SIGNED).length;
    const parts = [count, urgent && `${urgent.toLocaleString("en")} urgent and unsigned`, waiting ? `${waiting} still to analyse` : "click one to open it"];
    this.root.querySelector(".count").textContent = parts.filter(Boolean).join(" · ");
    this.root.querySelector(".empty").hidden = matching.length > 0;
    Object.assign(this.root.querySelector("table").dataset, { total, waiting });
  }

  drawRow(row) {
    const known = row.status === "done" ? COLUMNS : COLUMNS.slice(0, 2);
    const cells = known.map(({ style, cell }) => element("td", { className: style ?? "" }, ...cell(row)));
    if (row.status !== "done") {
      const className = row.error ? "problem" : "findings muted";
      cells.push(element("td", { colSpan: COLUMNS.length - 2, className }, row.error || "Analysing…"));
    }
    const remove = element("button", { className: "delete", ariaLabel: `Delete ${row.name}` }, "Delete");
    const onclick = (event) => {
      if (event.target.closest("a") && (event.ctrlKey || event.metaKey || event.shiftKey)) return; // a new tab
      event.preventDefault();
      this.ask(event.target === remove ? "delete" : "open", row.id);
    };
    const className = `${row.id === this.data.open ? "open" : ""} ${row.progress === SIGNED ? "signed" : ""}`;
    return element("tr", { className, onclick }, ...cells, element("td", {}, row.deletable ? remove : ""));
  }
}

const tables = new WeakMap();

// Streamlit calls this whenever the data changes.
export default function mount({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".library");
  if (!tables.has(root)) tables.set(root, new Table(root, data.visitor));
  const table = tables.get(root);
  table.receive(data, setTriggerValue);
  return closeOnRemoval(root, table);
}
