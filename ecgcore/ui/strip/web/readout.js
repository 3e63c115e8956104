// Keeps the controls, the status line and the paper's description in step with a Strip.

function updateControls(strip, { recording, showsReference, clock, editor }) {
  const time = strip.find(".time");
  if (!time.matches(":focus")) time.value = clock.text(strip.startS);
  time.classList.toggle("with-day", clock.countsDays);
  time.title = `${clock.hint} (G)`;
  const fitting = strip.find(`[data-setting=lead] [value="${FITTING_LEADS}"]`);
  const allFit = !strip.offersTwelveLead && strip.leadsThatFit >= recording.leads.length;
  fitting.textContent = strip.offersTwelveLead ? "12 leads, 3 × 4" : allFit ? "All leads" : `First ${strip.leadsThatFit} of ${recording.leads.length} leads`;
  strip.find(`[data-setting=lead] [value="${ALL_LEADS}"]`).hidden = allFit;
  for (const control of strip.root.querySelectorAll("[data-setting]")) {
    control[control.type === "checkbox" ? "checked" : "value"] = { ...strip.settings, gain: strip.gain }[control.dataset.setting];
  }
  for (const button of strip.root.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === editor.tool;
  for (const finder of strip.root.querySelectorAll("[data-finder]")) {
    const count = strip.overview?.totals[finder.dataset.finder] ?? 0;
    finder.hidden = finder.dataset.finder === "differs" && !showsReference;
    finder.querySelector("small").textContent = count.toLocaleString("en");
    for (const button of finder.children) button.disabled = !count;
  }
  strip.episodes.updateControls();
  updateReportForm(strip);
  strip.find(".status").title = strip.find(".status").textContent = statusText(strip);
  strip.find(".status").classList.toggle("selecting", Boolean(editor.range));
  strip.find(".paper").style.touchAction = editor.tool ? "none" : "";
  strip.find(".paper").style.cursor = editor.tool ? "crosshair" : "pointer";
}

/** What the canvas shows, for screen readers, and for tests and benchmarks to wait on. */
function describePaper(strip, { clock, layout, startS, signal, beats, selected, calipers, recording, layers, showsWaves }) {
  const paper = strip.find(".paper");
  const shown = beats.filter((beat) => strip.inView(beat.time));
  const endS = Math.min(startS + layout.spanS, recording.duration_s);
  const drawn = signal?.trace === strip.settings.trace && signal.window[0] <= startS + 0.01 && signal.window[1] >= endS - 0.01;
  paper.ariaLabel = `ECG from ${clock.text(startS)} to ${clock.text(endS)}. Beats: ${shown.map((beat) => beat.label).join(" ")}`;
  Object.assign(paper.dataset, {
    drawn,
    startS: startS.toFixed(3),
    pxPerS: layout.pxPerS,
    beats: JSON.stringify(shown.map((beat) => [beat.time, beat.label])),
    selectedS: selected?.time ?? "",
    leads: layout.panels.map(({ lead }) => recording.leads[lead]).join(" "),
    events: JSON.stringify(layers.events.filter((event) => event.end_s > startS && event.start_s < endS).map((event) => event.name)),
    waves: showsWaves ? layers.waves.filter((wave) => strip.inView(wave.start_s)).map(({ name, blocked }) => (blocked ? "blocked" : name)).join(" ") : "",
    pending: strip.queue.pending.length,
    calipers: calipers ? caliperText(calipers, layout, recording.calibrated) : "",
  });
}

function statusText(strip) {
  const { compact, editable } = strip.data;
  const { range } = strip.editor;
  if (strip.queue.unsaved.length) return "Saving…";
  if (strip.episodes.chosen) return strip.episodes.chosen.reason.replace(/^./, (first) => first.toUpperCase());
  if (range) {
    const [fromS, toS] = strip.data.window;
    const count = strip.beats.filter((beat) => inRange(beat, range)).length;
    const beats = `${range.only ?? ""} beat${count === 1 ? "" : "s"}`;
    const isHeld = range.start_s >= fromS && range.end_s <= toS;
    const which = isHeld ? `${count} ${beats}` : `All ${beats} from ${strip.clock.text(range.start_s)} to ${strip.clock.text(range.end_s)}`;
    return `${which} selected: press a letter`;
  }
  const has = (test) => strip.data.layers.beats.some(test);
  const parts = [compact && !editable && "Click any beat for its reason", "? uncertain"];
  const spikes = strip.data.layers.spikes.some((timeS) => strip.inView(timeS)) && "↓ pacing spike";
  return [...parts, spikes, has((beat) => beat.reviewed) && "✓ reviewed", has((beat) => beat.label === "P") && "P paced"].filter(Boolean).join(" · ");
}
