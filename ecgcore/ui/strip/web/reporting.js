// Adds the page in view to the report, with a caption and any calipers that lie on it.

function openReportForm(strip) {
  strip.find(".report").hidden = false;
  strip.draw();
  strip.find(".report input").focus();
}

function pageForReport({ startS, layout, editor, data }) {
  const endS = Math.min(startS + layout.spanS, data.recording.duration_s);
  const legs = editor.tool === "calipers" && editor.stretch && editor.stretchRange;
  const fits = legs && legs.start_s >= startS && legs.end_s <= endS && legs.end_s > legs.start_s;
  return { start_s: startS, end_s: endS, calipers_s: fits ? [[legs.start_s, legs.end_s]] : [] };
}

function updateReportForm(strip) {
  const { start_s: fromS, end_s: toS, calipers_s: calipers } = pageForReport(strip);
  strip.find(".report small").textContent = `${strip.clock.text(fromS)} to ${strip.clock.text(toS)}${calipers.length ? ", with the calipers" : ""}`;
}

function listenToReportForm(strip, on) {
  const [form, caption] = [strip.find(".report"), strip.find(".report input")];
  on(form, "submit", (event) => {
    event.preventDefault();
    strip.queue.push({ action: "report", caption: caption.value, ...pageForReport(strip) });
    form.reset();
  });
  on(form, "reset", () => (form.hidden = true));
  on(caption, "keydown", (event) => {
    event.stopPropagation(); // Streamlit cannot see that this is a text field, and would act on its own keys
    if (event.key === "Escape") form.reset();
  });
}
