// Drawing, in cells.
const canvas = $("view");
const backdrop = document.createElement("canvas"); // all that stands still, redrawn only on change
const LEGIBLE = 5.5; // the radius in pixels at which a label can be read
const CROWDING = 0.12; // the share of the map that symbols may cover, if enlarged to carry labels
const room = Math.sqrt((CROWDING * across * down) / (colours.length + scene.marks.length)) / 2;

const pixels = (count) => count / state.scale;
const dense = () => $("trails").value === "density";
const radius = () => Math.max(scene.radius, room >= pixels(LEGIBLE) && !dense() ? Math.min(room, pixels(8)) : pixels(1.6));
const keptUpTo = () => (ring && $("overlay").checked ? Number($("k").value) : -1);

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
  if (fill) (pen.fillStyle = fill), pen.fill();
  if (!edge) return;
  Object.assign(pen, { strokeStyle: edge, lineWidth: width, lineCap: dash ? "butt" : "round" });
  pen.setLineDash(dash ? [dash] : []);
  pen.stroke();
}

function stroke(pen, corners, colour, width, dash = 0) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  paint(pen, null, colour, width, dash);
}

function disc(pen, [x, y], r, ...manner) {
  pen.beginPath();
  pen.arc(x, y, r, 0, 2 * Math.PI);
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
  Object.assign(pen, { font: "20px sans-serif", textAlign: "center", fillStyle: colour, strokeStyle: palette.floor, lineWidth: 5 });
  if (halo) pen.setLineDash([]), pen.strokeText(words, 0, 7);
  pen.fillText(words, 0, 7);
  pen.restore();
}

function tag(pen, text, centre, r, colour) {
  write(pen, text, centre, r * Math.min(1.25, 2.8 / (text.length - 0.4 * (text.split(/[.,]/).length - 1))), colour);
}

// What stands still

function drawGrid(pen) {
  const tiles = Object.assign(document.createElement("canvas"), { width: across, height: down });
  const image = new ImageData(across, down), cells = new Uint32Array(image.data.buffer);
  const shade = (hex) => 0xff000000 | parseInt(hex.slice(5) + hex.slice(3, 5) + hex.slice(1, 3), 16);
  const cell = (v) => (points[2 * v + 1] | 0) * across + (points[2 * v] | 0);
  const [floor, shaded, ...heat] = [palette.floor, palette.overlay, ...traffic.colours].map(shade), limit = keptUpTo();
  cells.fill(shade(dense() || scene.crowded || obstacles.length ? palette.pale_wall : palette.wall));
  for (let v = 0; v < scene.vertices; v++) cells[cell(v)] = limit >= 0 && ring[v] <= limit ? shaded : floor;
  for (const { vertices, colour } of scene.zones) for (const v of vertices) cells[cell(v)] = shade(colour);
  if (dense()) traffic.levels.forEach((level, at) => (cells[cell(traffic.places[at])] = heat[level]));
  tiles.getContext("2d").putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = state.scale < 1;
  pen.drawImage(tiles, 0, 0);
  if (state.scale < 10) return;
  for (let x = 0; x <= across; x++) stroke(pen, [[x, 0], [x, down]], "#8883", pixels(1));
  for (let y = 0; y <= down; y++) stroke(pen, [[0, y], [across, y]], "#8883", pixels(1));
}

function drawRoadmap(pen) {
  const limit = keptUpTo();
  for (let v = 0; v < scene.vertices && limit >= 0; v++) if (ring[v] <= limit) disc(pen, point(v), 0.62, palette.overlay);
  for (const { vertices, colour } of scene.zones) for (const v of vertices) disc(pen, point(v), scene.zoneReach, colour);
  for (const edge of scene.edges) stroke(pen, edge.map(point), palette.grey, Math.max(0.03, pixels(0.8)));
  if (dense()) {
    traffic.levels.forEach((level, at) => {
      const ends = [traffic.places[2 * at], traffic.places[2 * at + 1]].map(point);
      stroke(pen, ends, traffic.colours[level], Math.max(0.2, pixels(2)) * (1 + level / 4));
    });
  }
  for (const barb of scene.barbs) stroke(pen, barb, palette.wall, 0.04);
  for (let v = scene.junctions; v < scene.vertices; v++) disc(pen, point(v), 0.06, palette.grey);
  for (let v = 0; v < scene.junctions; v++) {
    disc(pen, point(v), 0.16, palette.floor, palette.wall, 0.04);
    if (state.scale > 20) write(pen, scene.labels[v], scene.labelPoints[v], Math.min(scene.labelSize, pixels(16)), palette.ink);
  }
}

function drawPath(pen, agent, width) {
  const corners = Array.from({ length: scene.arrivals[agent] + 1 }, (_, t) => centred(agent, point(vertexAt(agent, t))));
  stroke(pen, corners, colours[agent], width);
}

function drawMark(pen, { kind, vertex, text, colour, scale = 1, offset = [0, 0], overhang = 0 }, unit) {
  const centre = point(vertex).map((at, axis) => at + offset[axis] * unit + overhang), r = grown(unit * scale, overhang);
  const labelled = text && unit >= pixels(LEGIBLE), dash = scene.dashed.includes(kind) ? r * 0.353 : 0;
  if (!inView(centre, 2 * r) || (scale < 1 && !labelled)) return;
  polygon(pen, scene.outlines[kind], centre, r, 0, labelled && palette.floor, colour, r * (labelled ? 0.14 : 0.2), dash);
  if (labelled) tag(pen, text, centre, r * (kind === "waypoint" ? 0.85 : 1), colour);
}

// The selected agent's path and places, large enough to find at any zoom.
function drawErrand(pen, agent) {
  const { goal, choices, waypoints } = errands[agent], colour = colours[agent], r = Math.max(radius(), pixels(9)), overhang = scene.overhang[agent];
  drawPath(pen, agent, Math.max(0.14, pixels(3)));
  for (const vertex of choices ?? []) drawMark(pen, { kind: "choice", vertex, text: `${agent}`, colour }, radius());
  waypoints.forEach((vertex, at) => drawMark(pen, { kind: "waypoint", vertex, text: `${agent}.${at + 1}`, colour, overhang }, r));
  if (goal !== null) drawMark(pen, { kind: "goal", vertex: goal, text: `${agent}`, colour, overhang }, r);
}

function drawBackdrop() {
  const pen = inCells(backdrop), r = radius(), width = Math.max(0.07, pixels(1));
  (scene.grid ? drawGrid : drawRoadmap)(pen);
  for (const { name, vertices } of scene.zones) if ($("names").checked) drawName(pen, name, point(vertices[0]), r, palette.grey);
  for (const line of scene.axes?.lines ?? []) stroke(pen, line, palette.ink, pixels(1));
  for (const [centre, text] of scene.axes?.words ?? []) write(pen, text, centre, scene.axes.size, palette.ink);
  pen.globalAlpha = state.agent === null ? 0.6 : 0.2;
  if (scene.tracks && !dense()) for (const { path } of obstacles) stroke(pen, path.map(point), palette.ink, width * 0.8, width * 2.5);
  if ($("trails").value === "paths") colours.forEach((_, agent) => drawPath(pen, agent, width));
  pen.globalAlpha = state.agent === null ? 1 : 0.25;
  if (!(scene.crowded && dense())) for (const mark of scene.marks) drawMark(pen, mark, r);
  pen.globalAlpha = 1;
  if (state.agent !== null) drawErrand(pen, state.agent);
  if (state.obstacle !== null) stroke(pen, obstacles[state.obstacle].path.map(point), palette.ink, 2 * width);
}

// What moves

function drawGoalLine(pen, agent) {
  const { waypoints, ends } = errands[agent], width = Math.max(0.04, pixels(1));
  const stops = [position(agent), ...waypoints.slice(visited(agent)).map((vertex) => centred(agent, point(vertex)))];
  const link = ([x, y], [u, v]) => {
    const gap = radius() / Math.hypot(u - x, v - y); // at both ends, to keep off the labels
    if (gap < 0.5) stroke(pen, [gap, 1 - gap].map((part) => [x + (u - x) * part, y + (v - y) * part]), colours[agent], width);
  };
  stops.slice(1).forEach((stop, at) => link(stops[at], stop));
  for (const vertex of ends) link(stops.at(-1), centred(agent, point(vertex)));
}

function drawAgent(pen, agent, r) {
  const centre = position(agent), body = quarters ? r * 0.88 : r;
  if (!inView(centre, 2 * r)) return;
  const alpha = pen.globalAlpha; // a faded agent must still hide what it stands on
  const colour = colours[agent].replace(/\w\w/g, (part) => Math.round(255 - alpha * (255 - parseInt(part, 16))).toString(16).padStart(2, "0"));
  pen.globalAlpha = 1;
  if (scene.trueRadius) disc(pen, centre, scene.trueRadius, null, colour, pixels(1));
  if (quarters) polygon(pen, scene.nose, centre, body, angle(agent), colour);
  disc(pen, centre, body, colour);
  if (r >= pixels(LEGIBLE)) tag(pen, `${agent}`, centre, body * 0.92, palette.floor);
}

function drawName(pen, name, [x, y], r, colour) {
  if (name === undefined || r < pixels(LEGIBLE) || !inView([x, y], 2 * r)) return;
  write(pen, name.length > 28 ? `${name.slice(0, 25)}...` : name, [x, y + r * 1.1 + pixels(8)], pixels(13), colour, true);
}

function drawMovers(pen, r) {
  const agents = [...colours.keys()].filter(present);
  const others = obstacles.map((obstacle) => [obstacle, obstaclePosition(obstacle)]).filter(([, centre]) => centre);
  const each = (action) => agents.forEach((agent) => {
    pen.globalAlpha = state.agent === null || agent === state.agent ? 1 : 0.45;
    action(agent);
  });
  if ($("lines").checked) each((agent) => drawGoalLine(pen, agent));
  pen.globalAlpha = 1;
  for (const [obstacle, centre] of others) {
    polygon(pen, scene.outlines.rest, centre, r, 0, palette.ink);
    if (r >= pixels(LEGIBLE)) tag(pen, obstacle.tag, centre, r * 0.92, palette.floor);
  }
  each((agent) => drawAgent(pen, agent, grown(r, scene.overhang[agent])));
  if ($("names").checked) each((agent) => drawName(pen, scene.names[agent], position(agent), grown(r, scene.overhang[agent]), colours[agent]));
  pen.globalAlpha = 1;
  if ($("names").checked) for (const [{ name }, centre] of others) drawName(pen, name, centre, r, palette.ink);
}

function draw() {
  if (state.stale) drawBackdrop();
  state.stale = false;
  const pen = inCells(canvas), r = radius(), time = Math.round(state.time);
  drawMovers(pen, r);
  if (state.agent !== null) disc(pen, position(state.agent), Math.max(grown(r, scene.overhang[state.agent]) * 1.15, pixels(7)), null, palette.ink, pixels(2));
  for (const { agents, missed } of scene.violations.filter((violation) => violation.time === time)) {
    for (const centre of [...agents.map(position), ...missed.map(point)]) disc(pen, centre, Math.max(r * 1.4, pixels(12)), null, palette.alarm, pixels(3));
  }
  $("time").value = time;
  $("clock").textContent = `time ${time} / ${end}`;
  $("play").textContent = state.playing ? "Pause" : "Play";
  $("detail").title = $("detail").textContent = describe(time);
  $("scale").hidden = !dense();
}
