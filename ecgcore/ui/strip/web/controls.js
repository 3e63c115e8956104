// Turns buttons, keys and the mouse into calls on a Strip.

const SPEEDS_MM_S = [6.25, 12.5, 25, 50, 100];
const GAINS_MM_MV = [2.5, 5, 10, 20, 40];
const DRAG_PX = 4; // a hand wobbles less than this during a click
const TOUCH_DRAG_PX = 12;
const FINDERS = {
  V: { text: "V", name: "V beat", key: "v" },
  S: { text: "S", name: "S beat", key: "s" },
  uncertain: { text: "Uncertain", name: "uncertain beat", key: "u" },
  differs: { text: "≠ Ref.", name: "disagreement with the reference", key: "d" },
};

function helpRows(editable) {
  const editing = [
    ["N S V F Q P", "Relabel the selected beats (P: paced)"],
    ["R Shift+click", "Select a range of beats"],
    ["Enter Space", "Keep its label, and go to the next uncertain beat"],
    ["K Delete", "Keep its label; delete it"],
    ["A X", "Add a beat; mark a stretch unreadable"],
    ["K Delete", "On an episode, after a click on its bar: confirm; reject"],
    ["Ctrl+Z Ctrl+Y", "Undo; redo"],
  ];
  return [
    ["← →", "Previous or next page (or drag the paper)"],
    ["Shift+← Shift+→", "Previous or next beat"],
    ...(editable ? editing : [["V S", "Next V or S beat (Shift: previous)"]]),
    ["U D", "Next uncertain beat or disagreement (Shift: previous)"],
    [". ,", "Repeat the last search, forwards or back"],
    ["G Home End", "Go to a time, the start or the end"],
    ["+ − W", "Gain; wave marks"],
    ["C Esc", "Calipers; put the tool away"],
    ["E L", "Explain the selected beat; show beats like it"],
  ];
}

function buildControls(strip, data) {
  const { recording, colors, editable } = data;
  const fill = (selector, nodes) => strip.find(selector).replaceChildren(...nodes);
  const options = (values, text) => values.map((value) => element("option", { value }, text(value)));
  const gainUnit = recording.calibrated ? "mm/mV" : "mm/unit";
  fill("[data-setting=speed]", options(SPEEDS_MM_S, (speed) => `${speed} mm/s`));
  fill("[data-setting=gain]", options(GAINS_MM_MV, (gain) => `${gain} ${gainUnit}`));
  fill("[data-setting=lead]", options([FITTING_LEADS, ALL_LEADS, ...recording.leads.keys()], (lead) => recording.leads[lead] ?? "All leads"));
  fill(".help", helpRows(editable).flatMap(([keys, use]) => [element("dt", {}, ...keys.split(" ").map((key) => element("kbd", {}, key))), element("dd", {}, use)]));
  fill(".finders", Object.entries(FINDERS).map(([target, finder]) => finderButtons(target, finder, colors, editable)));
  fill(".labels", Object.entries(colors.classes).map(([label, color]) => {
    const title = `Relabel as ${label === "P" ? "paced" : label}`;
    return element("button", { title, ariaLabel: title, style: `color: ${color}`, dataset: { action: "label", label } }, label === "P" ? "Paced" : label);
  }));
  for (const menu of strip.root.querySelectorAll("[data-menu]")) {
    menu.replaceChildren(menu.options[0], ...options(Object.keys(data.mark_names), (kind) => data.mark_names[kind]));
  }
  strip.find("[data-action=report]").hidden = data.compact;
  strip.find("[data-setting=lead]").hidden = recording.leads.length < 2;
  strip.find(".reference").hidden = !recording.has_reference;
  strip.find(".overview").parentElement.hidden = !hasOverview(data);
  strip.find(".tools").hidden = !editable;
  for (const name of ["ink", "muted", "accent"]) strip.root.style.setProperty(`--${name}`, colors[name]);
}

function finderButtons(target, { text, name, key }, colors, editable) {
  const hasKey = !(editable && target in colors.classes);
  const button = (direction, word, shift, ...children) => {
    const title = `${word} ${name}` + (hasKey ? ` (${shift}${key.toUpperCase()})` : "");
    const dataset = { action: "find", target, direction };
    return element("button", { title, ariaLabel: `${word} ${name}`, dataset }, ...children);
  };
  const caption = element("b", { style: `color: ${colors.classes[target] ?? colors.ink}` }, text);
  const next = button(1, "Next", "", caption, " ", element("small"), " ›");
  return element("span", { className: "group", dataset: { finder: target } }, button(-1, "Previous", "Shift+", "‹"), next);
}

function listen(strip, signal) {
  const on = (target, type, handler, options = {}) => target.addEventListener(type, handler, { signal, ...options });
  const time = strip.find(".time");
  on(strip.root, "click", ({ target }) => {
    const { action, ...details } = target.closest("button")?.dataset ?? {};
    if (action) press(strip, action, details);
  });
  // A button that is clicked takes no focus, so that Enter still answers for the beat.
  on(strip.root, "mousedown", (event) => {
    if (!event.target.closest("button")) return;
    event.preventDefault();
    document.activeElement.blur();
  });
  on(strip.root, "change", ({ target }) => {
    const { setting: name, menu } = target.dataset;
    if (menu) {
      if (menu === "mark") strip.editor.mark(target.value);
      else strip.episodes.change({ kind: target.value });
      target.value = "";
      target.blur();
    }
    if (!name) return;
    const value = target.type === "checkbox" ? target.checked : name === "trace" ? target.value : Number(target.value);
    strip.set(name, value);
    target.blur(); // gives the arrow keys back to the strip
  });
  on(time, "focus", () => time.select());
  on(time, "blur", () => strip.draw());
  on(time, "keydown", (event) => {
    event.stopPropagation(); // Streamlit cannot see that this is a text field, and would act on its own keys
    if (event.key === "Enter") strip.goToText(time.value);
    if (event.key === "Enter" || event.key === "Escape") time.blur();
  });
  on(strip.find(".notice"), "click", () => strip.say(""));
  on(window, "keydown", (event) => onKey(strip, event), { capture: true });
  on(window, "resize", () => strip.resize());
  on(window, "beforeunload", (event) => strip.queue.unsaved.length && event.preventDefault());
  on(window, "click", (event) => strip.holdLink(event), { capture: true });
  listenToReportForm(strip, on);
  listenToPaper(strip, on);
  listenToOverview(strip, on);
}

function press(strip, action, { direction, target, tool, label, end }) {
  if (action === "page") strip.turnPage(Number(direction));
  else if (action === "find") strip.findBeat(target, Number(direction));
  else if (action === "tool") strip.editor.pickTool(tool);
  else if (action === "report") openReportForm(strip);
  else if (action === "close") strip.editor.putAway();
  else if (action === "see") strip.centreOn(strip.episodes.chosen[end]);
  else if (action === "help") strip.find(".help").toggleAttribute("hidden");
  else strip.editor.answer(action, label);
}

function onKey(strip, event) {
  const source = event.composedPath()[0];
  const within = (selector) => source instanceof Element && source.closest(selector);
  if (within("input:not([type=checkbox], [type=radio], [type=range]), textarea, select, [role=dialog], [role=listbox]")) return;
  if (event.key.length > 1 && event.key !== "Delete" && within("[role=slider], [type=range], [role=tab], [role=grid]")) return;
  if ([" ", "Enter"].includes(event.key) && within("button, a, input, summary, [role=tab]")) return;
  if (event.altKey || !strip.root.checkVisibility()) return;
  const act = keyAction(strip, event);
  if (!act) return;
  event.preventDefault();
  event.stopPropagation();
  act();
}

function keyAction(strip, { key: typed, shiftKey, ctrlKey, metaKey }) {
  const key = typed.length === 1 ? typed.toLowerCase() : typed;
  const { editable, colors, recording } = strip.data;
  if (ctrlKey || metaKey) {
    const action = { z: shiftKey ? "redo" : "undo", y: "redo" }[key];
    return editable && action && (() => strip.editor.edit({ action }));
  }
  if (editable && key.toUpperCase() in colors.classes) return () => strip.editor.answer("label", key.toUpperCase());
  const target = Object.keys(FINDERS).find((name) => FINDERS[name].key === key);
  if (target) return () => strip.findBeat(target, shiftKey ? -1 : 1);
  const move = (direction) => () => (shiftKey ? strip.findBeat("beat", direction) : strip.turnPage(direction));
  const changeGain = (step) => () => {
    strip.set("gain", GAINS_MM_MV[GAINS_MM_MV.indexOf(strip.gain) + step] ?? strip.gain);
  };
  const editing = {
    k: () => strip.editor.answer("keep"),
    Enter: () => strip.editor.keepAndAdvance(),
    " ": () => strip.editor.keepAndAdvance(),
    Delete: () => strip.editor.answer("delete"),
    Backspace: () => strip.editor.answer("delete"),
    r: () => strip.editor.pickTool("range"),
    a: () => strip.editor.pickTool("add"),
    x: () => strip.editor.mark("unreadable"),
  };
  return {
    ArrowLeft: move(-1),
    ArrowRight: move(1),
    Home: () => strip.scrollTo(0),
    End: () => strip.scrollTo(recording.duration_s),
    ",": () => strip.findBeat(strip.lastTarget, -1),
    ".": () => strip.findBeat(strip.lastTarget, 1),
    "+": changeGain(1),
    "=": changeGain(1),
    "-": changeGain(-1),
    "?": () => press(strip, "help", {}),
    w: () => strip.set("waves", !strip.settings.waves),
    g: () => strip.find(".time").focus(),
    c: () => strip.editor.pickTool("calipers"),
    l: () => strip.queue.push({ action: "alike" }),
    e: () => strip.queue.push({ action: "explain" }),
    Escape: () => strip.editor.putAway(),
    ...(editable ? editing : {}),
  }[key];
}

function listenToPaper(strip, on) {
  const paper = strip.find(".paper");
  const timeAt = (event) => clamp(strip.startS + event.offsetX / strip.layout.pxPerS, 0, strip.data.recording.duration_s);
  let drag = null;
  on(paper, "pointerdown", (event) => {
    if (event.button) return;
    paper.setPointerCapture(event.pointerId);
    drag = { x: event.offsetX, y: event.offsetY, timeS: timeAt(event), startS: strip.startS, moved: false };
    drag.handle = !strip.editor.tool && strip.episodes.handleNear(drag.timeS);
  });
  on(paper, "pointermove", (event) => {
    if (!strip.editor.tool) paper.style.cursor = drag?.handle || strip.episodes.handleNear(timeAt(event)) ? "ew-resize" : "pointer";
    if (!drag) return;
    drag.moved ||= Math.hypot(event.offsetX - drag.x, event.offsetY - drag.y) > (event.pointerType === "touch" ? TOUCH_DRAG_PX : DRAG_PX);
    if (!drag.moved) return;
    const stretch = { fromS: drag.timeS, toS: timeAt(event), fromY: drag.y, toY: event.offsetY };
    if (drag.handle && strip.episodes.chosen) strip.episodes.drag(drag.handle, stretch.toS);
    else if (DRAGGED_TOOLS.has(strip.editor.tool)) strip.editor.stretchTo(stretch);
    else strip.scrollTo(drag.startS - (event.offsetX - drag.x) / strip.layout.pxPerS);
  });
  on(paper, "pointerup", (event) => {
    if (drag?.moved && drag.handle) strip.episodes.drop();
    else if (drag?.moved) strip.editor.endStretch();
    else if (drag) strip.click({ timeS: timeAt(event), px: event.offsetX, py: event.offsetY }, event.shiftKey);
    drag = null;
  });
  on(paper, "pointercancel", () => (drag = strip.episodes.dragged = null));
  const onWheel = (event) => {
    const [along, across] = event.shiftKey ? [event.deltaX || event.deltaY, 0] : [event.deltaX, event.deltaY];
    if (Math.abs(along) <= Math.abs(across)) return; // the page itself scrolls
    event.preventDefault();
    strip.scrollTo(strip.startS + along / strip.layout.pxPerS);
  };
  on(paper, "wheel", onWheel, { passive: false });
}

function listenToOverview(strip, on) {
  const [canvas, tip] = [strip.find(".overview"), strip.find(".tip")];
  const placeOf = ({ offsetX, offsetY }) => overviewPlace(strip.scene(), offsetX, offsetY);
  on(canvas, "pointerdown", (event) => {
    if (!strip.overview || event.button) return;
    canvas.setPointerCapture(event.pointerId);
    const { timeS, row } = placeOf(event);
    // One pixel can span minutes, so a click in a row means the nearest thing in that row.
    if (row) strip.queue.push({ action: "find", target: row.target, direction: 0, time_s: timeS });
    else strip.centreOn(timeS);
  });
  on(canvas, "pointermove", (event) => {
    if (!strip.overview) return;
    const place = placeOf(event);
    if (event.buttons && !place.row) strip.centreOn(place.timeS);
    tip.hidden = false;
    tip.textContent = describePlace(strip.overview, strip.clock, place);
    tip.style.left = `${clamp(event.offsetX - tip.offsetWidth / 2, 0, strip.layout.width - tip.offsetWidth)}px`;
  });
  on(canvas, "pointerleave", () => (tip.hidden = true));
}
