// One page of ECG paper: where everything lies, and the layers that are drawn on it.

/**
 * Each file in layers/ adds one, the lowest first: `draw(context, scene)`, and optionally
 * `click(scene, point, strip)`, which returns true if the click was its own. `scene` is Strip.scene(),
 * and `scene.layers` holds what ../layers.py sends.
 */
const LAYERS = [];

const LETTER_ROW_PX = 26;
const RR_ROW_PX = 16;
const REFERENCE_ROW_PX = 22;
const AXIS_PX = 20;
const MIN_LANE_MM = 18; // with less, neighbouring leads run into each other
const MAX_LANE_MM = 75;
const TWELVE_LEAD_MM = 250; // ten seconds at the standard speed, which are fitted to the page
const MAX_TWELVE_LEAD_LANE_MM = 40;

const pxPerMmAt = (width) => (width > 1150 ? 5 : width > 760 ? 4 : 3); // whole pixels keep the grid crisp

const lanesIn = (room, width) => Math.floor((room - LETTER_ROW_PX - RR_ROW_PX - AXIS_PX) / pxPerMmAt(width) / MIN_LANE_MM);

/** In CSS pixels. `rows` lists the leads of each lane, which share its width and follow each other in time. */
function layOutPaper({ width, room, settings, rows, showsReference }) {
  const hasColumns = rows[0].length > 1;
  const pxPerMm = hasColumns ? width / TWELVE_LEAD_MM : pxPerMmAt(width);
  const top = LETTER_ROW_PX + RR_ROW_PX + (showsReference ? REFERENCE_ROW_PX : 0);
  const laneMm = clamp((room - top - AXIS_PX) / pxPerMm / rows.length, MIN_LANE_MM, hasColumns ? MAX_TWELVE_LEAD_LANE_MM : MAX_LANE_MM);
  const lane = Math.floor(laneMm) * pxPerMm;
  const bottom = Math.round(top + lane * rows.length);
  const pxPerS = settings.speed * pxPerMm;
  const pxPerMv = settings.gain * pxPerMm;
  const panels = rows.flatMap((leads, row) =>
    leads.map((lead, column) => ({ lead, top: top + row * lane, left: (column * width) / leads.length, width: width / leads.length })),
  );
  return { width, height: bottom + AXIS_PX, top, bottom, lane, panels, pxPerMm, pxPerS, pxPerMv, spanS: width / pxPerS };
}

function drawPaper(canvas, scene) {
  const { width, height } = scene.layout;
  const context = prepareCanvas(canvas, width, height);
  fillBox(context, 0, 0, width, height, "white");
  for (const layer of LAYERS) layer.draw(context, scene);
}

/** Names one of the rows above the paper. */
function nameRow(context, name, top, height, colors) {
  fillBox(context, 0, top, name.length * 5 + 14, height, "white");
  write(context, name, 6, top + height / 2, { color: colors.muted, size: 11, weight: 600 });
}
