// Elements and canvases, for any component that draws.

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, properties = {}, ...children) {
  const { dataset = {}, ...rest } = properties;
  const node = Object.assign(document.createElement(tag), rest);
  Object.assign(node.dataset, dataset);
  node.append(...children);
  return node;
}

/** A cleared context that draws in CSS pixels, and is sharp on dense screens. */
function prepareCanvas(canvas, width, height) {
  const ratio = window.devicePixelRatio || 1;
  canvas.style.height = `${height}px`;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.textBaseline = "middle";
  context.lineJoin = "round";
  return context;
}

function write(context, text, x, y, { color, size = 12, weight = 400, align = "left", halo = null }) {
  context.font = `${weight} ${size}px "Source Sans", sans-serif`;
  context.textAlign = align;
  if (halo) {
    context.strokeStyle = halo;
    context.lineWidth = 4;
    context.strokeText(text, x, y);
  }
  context.fillStyle = color;
  context.fillText(text, x, y);
}

/** Stroke each list of [x, y] points as a line. */
function strokeLines(context, lines, color, width = 1, dash = []) {
  context.beginPath();
  for (const points of lines) points.forEach(([x, y], index) => context[index ? "lineTo" : "moveTo"](x, y));
  context.strokeStyle = color;
  context.lineWidth = width;
  context.setLineDash(dash);
  context.stroke();
  context.setLineDash([]);
}

function fillBox(context, x, y, width, height, color, opacity = 1, radius = 0) {
  context.globalAlpha = opacity;
  context.fillStyle = color;
  context.beginPath();
  context.roundRect(x, y, width, height, radius);
  context.fill();
  context.globalAlpha = 1;
}
