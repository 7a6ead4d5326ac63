"use strict";
// Text from the input reaches the page only through textContent and fillText.
const $ = (id) => document.getElementById(id);
const scene = JSON.parse($("data").textContent);
const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const points = unpack(scene.points, Float32Array);
const paths = unpack(scene.paths, scene.wide ? Uint32Array : Uint16Array);
const ring = scene.ring && unpack(scene.ring, Int32Array);
const { palette, steps, colours } = scene;
const [across, down] = scene.size;
const canvas = $("view");
const backdrop = document.createElement("canvas"); // all that stands still, redrawn only on change
const state = { time: 0, playing: false, agent: null, violation: -1, scale: 1, x: 0, y: 0, stale: true };

const vertexAt = (agent, time) => paths[agent * (steps + 1) + Math.min(time, steps)];
const point = (vertex) => [points[2 * vertex], points[2 * vertex + 1]];
const label = (vertex) => (scene.grid ? `(${point(vertex).map(Math.floor)})` : scene.vertexNames[vertex]);
const radius = () => Math.max(0.38, Math.min(scene.marker, 2.5 / state.scale));
const kept = (vertex) => ring && $("overlay").checked && ring[vertex] <= Number($("k").value);

function position(agent) {
  const step = Math.floor(state.time), part = state.time - step;
  const [x, y] = point(vertexAt(agent, step)), [u, v] = point(vertexAt(agent, step + 1));
  return [x + (u - x) * part, y + (v - y) * part];
}

// Drawing

function inCells(target) {
  const pen = target.getContext("2d"), ratio = devicePixelRatio;
  pen.resetTransform();
  pen.clearRect(0, 0, target.width, target.height);
  if (target === canvas) pen.drawImage(backdrop, 0, 0);
  pen.setTransform(state.scale * ratio, 0, 0, state.scale * ratio, state.x * ratio, state.y * ratio);
  pen.lineJoin = pen.lineCap = "round";
  return pen;
}

function stroke(pen, corners, colour, width) {
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function disc(pen, [x, y], r, fill, edge, width) {
  pen.beginPath();
  pen.arc(x, y, r, 0, 2 * Math.PI);
  if (fill) (pen.fillStyle = fill), pen.fill();
  if (edge) (pen.strokeStyle = edge), (pen.lineWidth = width), pen.stroke();
}

function write(pen, words, [x, y], size, colour) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size / 20, size / 20);
  Object.assign(pen, { font: "20px sans-serif", textAlign: "center", fillStyle: colour });
  pen.fillText(words, 0, 7);
  pen.restore();
}

function drawGrid(pen) {
  const tiles = Object.assign(document.createElement("canvas"), { width: across, height: down });
  const image = new ImageData(across, down), pixels = new Uint32Array(image.data.buffer);
  const pixel = (hex) => 0xff000000 | parseInt(hex.slice(5) + hex.slice(3, 5) + hex.slice(1, 3), 16);
  const [floor, shaded] = [pixel(palette.floor), pixel(palette.overlay)];
  const limit = ring && $("overlay").checked ? Number($("k").value) : -1;
  pixels.fill(pixel(palette.wall));
  for (let v = 0; v < scene.vertices; v++) {
    pixels[(points[2 * v + 1] | 0) * across + (points[2 * v] | 0)] = limit >= 0 && ring[v] <= limit ? shaded : floor;
  }
  tiles.getContext("2d").putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = state.scale < 1;
  pen.drawImage(tiles, 0, 0);
  if (state.scale < 10) return;
  for (let x = 0; x <= across; x++) stroke(pen, [[x, 0], [x, down]], "#8883", 1 / state.scale);
  for (let y = 0; y <= down; y++) stroke(pen, [[0, y], [across, y]], "#8883", 1 / state.scale);
}

function drawRoadmap(pen) {
  const arcs = new Set(scene.edges.map(String));
  for (let v = 0; v < scene.vertices; v++) if (kept(v)) disc(pen, point(v), 0.62, palette.overlay);
  for (const [u, v] of scene.edges) {
    const [[x, y], [p, q]] = [point(u), point(v)], angle = Math.atan2(q - y, p - x);
    const back = (far, turn) => [p - far * Math.cos(angle + turn), q - far * Math.sin(angle + turn)];
    stroke(pen, [[x, y], [p, q]], "#8b919c", 0.03);
    if (!arcs.has(`${v},${u}`)) stroke(pen, [back(0.78, 0.18), back(0.55, 0), back(0.78, -0.18)], palette.wall, 0.04);
  }
  for (let v = 0; v < scene.vertices; v++) {
    disc(pen, point(v), 0.16, palette.floor, palette.wall, 0.04);
    if (state.scale > 20) write(pen, label(v), scene.labelPoints[v], 0.24, palette.ink);
  }
}

function drawPath(pen, agent, width) {
  const corners = Array.from({ length: scene.arrivals[agent] + 1 }, (_, t) => point(vertexAt(agent, t)));
  stroke(pen, corners, colours[agent], width);
}

function drawBackdrop() {
  const pen = inCells(backdrop), r = radius() * 1.08;
  (scene.grid ? drawGrid : drawRoadmap)(pen);
  colours.forEach((colour, agent) => {
    const chosen = agent === state.agent, [x, y] = point(scene.goals[agent]);
    const side = chosen ? Math.max(r, 7 / state.scale) : r;
    pen.globalAlpha = chosen ? 1 : state.agent === null ? 0.6 : 0.2;
    if (chosen || $("trails").checked) drawPath(pen, agent, Math.max(chosen ? 0.16 : 0.07, (chosen ? 3 : 0.7) / state.scale));
    pen.strokeStyle = colour;
    pen.lineWidth = side * 0.18;
    pen.strokeRect(x - side, y - side, 2 * side, 2 * side);
  });
  pen.globalAlpha = 1;
}

function draw() {
  if (state.stale) drawBackdrop();
  state.stale = false;
  const pen = inCells(canvas), r = radius(), time = Math.round(state.time);
  colours.forEach((colour, agent) => {
    if (scene.vanish && state.time > scene.arrivals[agent]) return;
    const [x, y] = position(agent), left = x * state.scale + state.x, top = y * state.scale + state.y;
    const reach = r * state.scale;
    if (left < -reach || top < -reach || left > canvas.width + reach || top > canvas.height + reach) return;
    pen.globalAlpha = state.agent === null || agent === state.agent ? 1 : 0.45;
    disc(pen, [x, y], r, colour);
    if (state.scale > 16) write(pen, agent, [x, y], r * (agent < 100 ? 1.15 : 0.85), palette.floor);
  });
  pen.globalAlpha = 1;
  if (state.agent !== null) disc(pen, position(state.agent), Math.max(r, 7 / state.scale), null, palette.ink, 2 / state.scale);
  for (const violation of scene.violations) {
    if (violation.time !== time) continue;
    for (const agent of violation.agents) disc(pen, position(agent), Math.max(0.52, 12 / state.scale), null, palette.alarm, 3 / state.scale);
  }
  $("time").value = time;
  $("clock").textContent = `time ${time} / ${steps}`;
  $("play").textContent = state.playing ? "Pause" : "Play";
  $("detail").textContent = state.agent === null ? "Click an agent to see its path." : describe(state.agent, time);
}

function describe(agent, time) {
  const name = scene.names[agent] === undefined ? "" : ` (${scene.names[agent]})`;
  const arrival = scene.hasPlan ? `, arrives at time ${scene.arrivals[agent]}` : "";
  return `Agent ${agent}${name}: at ${label(vertexAt(agent, time))}, goal ${label(scene.goals[agent])}${arrival}`;
}

// Actions

function change(values, stale = false) {
  Object.assign(state, values, { stale: state.stale || stale });
  draw();
}

function animate(last) {
  requestAnimationFrame((now) => {
    if (!state.playing || state.loop !== last.loop) return;
    const time = Math.min(state.time + (Math.max(now - last.now, 0) / 1000) * $("speed").value, steps);
    change({ time, playing: time < steps });
    animate({ now, loop: last.loop });
  });
}

function togglePlay() {
  if (state.playing) return goTo(Math.round(state.time));
  const loop = Symbol();
  change({ playing: true, loop, time: state.time >= steps ? 0 : state.time });
  animate({ now: performance.now(), loop });
}

const goTo = (time) => change({ time: Math.max(0, Math.min(steps, time)), playing: false });
const stepBy = (count) => goTo(Math.round(state.time) + count);

function select(agent) {
  const known = Number.isInteger(agent) && agent >= 0 && agent < colours.length;
  if (document.activeElement !== $("agent")) $("agent").value = known ? agent : "";
  change({ agent: known ? agent : null }, true);
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.max(0.05, Math.min(200, state.scale * factor)), ratio = scale / state.scale;
  change({ scale, x: x - (x - state.x) * ratio, y: y - (y - state.y) * ratio }, true);
}

function centre([x, y], scale) {
  change({ scale, x: canvas.clientWidth / 2 - x * scale, y: canvas.clientHeight / 2 - y * scale }, true);
}

const fitting = () => Math.min(120, 0.96 * Math.min(canvas.clientWidth / across, canvas.clientHeight / down));
const fit = () => centre([across / 2, down / 2], fitting());

function jump(index) {
  const count = scene.violations.length;
  if (!count) return;
  const buttons = $("violations").querySelectorAll("button");
  buttons[state.violation]?.removeAttribute("aria-current");
  state.violation = (index + count) % count;
  buttons[state.violation].setAttribute("aria-current", "true");
  buttons[state.violation].scrollIntoView({ block: "nearest" });
  const { time, agents } = scene.violations[state.violation];
  if (time === null) return;
  goTo(time);
  if (fitting() < 14) centre(position(agents[0]), Math.max(state.scale, 24));
  select(agents[0]);
}

function pick(event) {
  const x = (event.offsetX - state.x) / state.scale, y = (event.offsetY - state.y) / state.scale;
  let nearest = null, least = Math.max(0.5, 8 / state.scale);
  colours.forEach((_, agent) => {
    const [u, v] = position(agent), distance = Math.hypot(u - x, v - y);
    if (distance < least) [nearest, least] = [agent, distance];
  });
  select(nearest);
}

// Wiring

const keys = {
  " ": togglePlay, ArrowLeft: () => stepBy(-1), ArrowRight: () => stepBy(1),
  Home: () => goTo(0), End: () => goTo(steps), Escape: () => select(null),
  ArrowDown: () => select(((state.agent ?? -1) + 1) % colours.length),
  ArrowUp: () => select(((state.agent ?? 0) + colours.length - 1) % colours.length),
  "+": () => zoom(1.4), "=": () => zoom(1.4), "-": () => zoom(1 / 1.4), 0: fit,
  k: () => $("overlay").click(), n: () => jump(state.violation + 1), p: () => jump(state.violation - 1),
};
addEventListener("keydown", (event) => {
  const action = keys[event.key] ?? keys[event.key.toLowerCase()];
  const typing = event.target.matches("input[type=number], select");
  if (!action || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
const clicks = { play: togglePlay, back: keys.ArrowLeft, forward: keys.ArrowRight, in: keys["+"], out: keys["-"], fit };
for (const [id, action] of Object.entries(clicks)) $(id).onclick = action;
for (const id of ["overlay", "k", "trails"]) $(id).oninput = () => change({}, true);
$("time").oninput = () => goTo(Number($("time").value));
$("agent").oninput = () => select($("agent").valueAsNumber);

let dragged = 0;
canvas.onpointerdown = (event) => ((dragged = 0), canvas.setPointerCapture(event.pointerId));
canvas.onpointermove = ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  dragged += Math.abs(movementX) + Math.abs(movementY);
  change({ x: state.x + movementX, y: state.y + movementY }, true);
};
canvas.onclick = (event) => dragged < 4 && pick(event);
canvas.onwheel = (event) => (event.preventDefault(), zoom(Math.exp(-event.deltaY / 500), event.offsetX, event.offsetY));

const faults = scene.violations.length;
document.title = $("caption").textContent = scene.caption;
$("verdict").textContent = !scene.hasPlan ? "" : faults ? `invalid: ${faults} violation${faults > 1 ? "s" : ""}` : "valid";
$("verdict").className = faults ? "bad" : "";
$("violations").hidden = !faults;
scene.violations.forEach(({ text }, index) => {
  $("violations").append(Object.assign(document.createElement("button"), { textContent: text, onclick: () => jump(index) }));
});
for (const control of document.querySelectorAll(".timed")) control.hidden = !scene.hasPlan;
$("pruning").hidden = !ring;
$("overlay").checked = scene.k !== null;
$("k").value = scene.k ?? 0;
$("time").max = steps;
$("agent").max = colours.length - 1;

function resize() {
  for (const target of [canvas, backdrop]) {
    target.width = Math.max(canvas.clientWidth, 1) * devicePixelRatio;
    target.height = Math.max(canvas.clientHeight, 1) * devicePixelRatio;
  }
  fit();
}
resize();
addEventListener("resize", resize);
jump(0);
