// Drawing, in cells.
const canvas = $("view");
const backdrop = make("canvas"); // all that stands still, redrawn only on change
const LEGIBLE = 5.5; // the radius in pixels at which a label can be read
const CROWDING = 0.12; // the share of the map that symbols may cover, if enlarged to carry labels

const pixels = (count) => count / state.scale;
const grown = (r, overhang = 0) => r + 2 * scene.radius * overhang;

function radius() {
  const room = Math.sqrt((CROWDING * across * down) / (colours.length + scene.marks.length)) / 2;
  const enlarged = room >= pixels(LEGIBLE) && !heat();
  return Math.max(scene.radius, enlarged ? Math.min(room, pixels(8)) : pixels(1.6));
}

function inView([x, y], reach) {
  const [left, top] = [x + pixels(state.x), y + pixels(state.y)];
  return Math.min(left, top, pixels(canvas.clientWidth) - left, pixels(canvas.clientHeight) - top) > -reach;
}

function inCells(target) {
  const pen = target.getContext("2d"), ratio = devicePixelRatio;
  pen.resetTransform();
  pen.clearRect(0, 0, target.width, target.height);
  if (target === canvas) pen.drawImage(backdrop, 0, 0);
  pen.setTransform(state.scale * ratio, 0, 0, state.scale * ratio, state.x * ratio, state.y * ratio);
  pen.lineJoin = "round";
  return pen;
}

function paint(pen, fill, edge, width, dash = 0) {
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  if (!edge) return;
  Object.assign(pen, { strokeStyle: edge, lineWidth: width, lineCap: dash ? "butt" : "round" });
  pen.setLineDash(dash ? [dash] : []);
  pen.stroke();
}

function strokes(pen, lines, colour, width, dash = 0) {
  pen.beginPath();
  for (const corners of lines.filter((line) => line.length)) {
    pen.moveTo(...corners[0]);
    for (const [x, y] of corners) pen.lineTo(x, y);
  }
  paint(pen, null, colour, width, dash);
}

function discs(pen, centres, r, ...manner) {
  pen.beginPath();
  for (const [x, y] of centres.filter((centre) => inView(centre, r))) {
    pen.moveTo(x + r, y);
    pen.arc(x, y, r, 0, 2 * Math.PI);
  }
  paint(pen, ...manner);
}

function polygon(pen, outline, [x, y], r, turn, ...manner) {
  const cos = r * Math.cos(turn), sin = r * Math.sin(turn);
  pen.beginPath();
  for (const [u, v] of outline) pen.lineTo(x + u * cos - v * sin, y + u * sin + v * cos);
  pen.closePath();
  paint(pen, ...manner);
}

function write(pen, words, [x, y], size, colour, halo = false) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size / 20, size / 20);
  Object.assign(pen, { font: "20px sans-serif", textAlign: "center", fillStyle: colour });
  pen.setLineDash([]);
  if (halo) Object.assign(pen, { strokeStyle: palette.floor, lineWidth: 5 }).strokeText(words, 0, 7);
  pen.fillText(words, 0, 7);
  pen.restore();
}

function tag(pen, text, centre, r, colour) {
  const letters = text.length - 0.4 * (text.split(/[.,]/).length - 1);
  write(pen, text, centre, r * Math.min(1.25, 2.8 / letters), colour);
}

// A name above or below a place, of one size at any zoom: its words, its centre, and half its extent.
function nameplate(name, [x, y], below) {
  const words = name.length > 28 ? `${name.slice(0, 25)}...` : name;
  const half = [pixels(3.6 * words.length + 2), pixels(8)];
  return { words, centre: [x, y + below + Math.sign(below) * half[1]], half };
}

const overlap = (a, b) => [0, 1].every((k) => Math.abs(a.centre[k] - b.centre[k]) < a.half[k] + b.half[k]);

function drawMark(pen, { kind, vertex, text, colour, scale = 1, offset = [0, 0], overhang = 0 }, unit) {
  const centre = point(vertex).map((at, axis) => at + offset[axis] * unit + overhang);
  const r = grown(unit * scale, overhang), labelled = text && unit >= pixels(LEGIBLE);
  if (!inView(centre, 2 * r) || (scale < 1 && !labelled)) return;
  const [width, dash] = [r * (labelled ? 0.14 : 0.2), scene.dashed.includes(kind) ? r * 0.353 : 0];
  polygon(pen, scene.outlines[kind], centre, r, 0, labelled && palette.floor, colour, width, dash);
  if (labelled) tag(pen, text, centre, r * (kind === "waypoint" ? 0.85 : 1), colour);
}
