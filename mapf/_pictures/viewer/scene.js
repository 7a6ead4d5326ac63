"use strict";
// The data, and where things are. Text from the input reaches the page only through textContent and fillText.
const $ = (id) => document.getElementById(id);
const scene = JSON.parse($("data").textContent);
const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const points = unpack(scene.points, Float32Array);
const paths = unpack(scene.paths, scene.wide ? Uint32Array : Uint16Array);
const quarters = scene.quarters && unpack(scene.quarters, Uint8Array); // headings, clockwise from east
const ring = scene.ring && unpack(scene.ring, Int32Array);
const traffic = { ...scene.traffic, places: unpack(scene.traffic.places, Uint32Array), levels: unpack(scene.traffic.levels, Uint8Array) };
const { palette, steps, end, colours, errands, obstacles } = scene;
const [across, down] = scene.size;
const state = { time: 0, playing: false, agent: null, obstacle: null, violation: -1, scale: 1, x: 0, y: 0, stale: true };

const entry = (agent, time) => agent * (steps + 1) + Math.min(time, steps);
const vertexAt = (agent, time) => paths[entry(agent, time)];
const point = (vertex) => [points.at(2 * vertex), points.at(2 * vertex + 1)];
const cellAt = (place) => place.map((at, axis) => Math.floor(at) + scene.corner[axis]);
const centred = (agent, place) => place.map((at) => at + scene.overhang[agent]);
const grown = (r, overhang) => r + 2 * scene.radius * overhang;
const label = (vertex) => (scene.grid ? `(${cellAt(point(vertex))})` : scene.vertexNames.at(vertex));
const present = (agent) => !scene.vanish || state.time <= scene.arrivals[agent];
const visited = (agent) => errands[agent].visits.filter((time) => time <= state.time).length;

function between(vertexOf) {
  const step = Math.floor(state.time), part = state.time - step;
  const [x, y] = point(vertexOf(step)), [u, v] = point(vertexOf(step + 1));
  return [x + (u - x) * part, y + (v - y) * part];
}

const position = (agent) => centred(agent, between((time) => vertexAt(agent, time)));

// Null before it appears, and after it has vanished.
function obstaclePosition({ first, path, vanishes }) {
  if (state.time < first || (vanishes && state.time > first + path.length - 1)) return null;
  return between((time) => path[Math.min(time - first, path.length - 1)]);
}

function angle(agent) {
  const step = Math.floor(state.time), now = quarters[entry(agent, step)];
  const turn = ((quarters[entry(agent, step + 1)] - now + 5) % 4) - 1;
  return ((now + turn * (state.time - step)) * Math.PI) / 2;
}

function describeAgent(agent, time) {
  const { goal, choices, waypoints, terms } = errands[agent], done = visited(agent);
  const name = scene.names[agent] === undefined ? "" : ` (${scene.names[agent]})`;
  const parts = [`at ${label(vertexAt(agent, time))}`];
  if (quarters) parts.push(`facing ${["east", "south", "west", "north"][quarters[entry(agent, time)]]}`);
  if (waypoints.length) parts.push(`waypoints visited ${done} of ${waypoints.length}`);
  if (done < waypoints.length) parts.push(`next ${label(waypoints[done])}`);
  if (goal !== null) parts.push(`goal ${label(goal)}`);
  if (choices) parts.push(choices.length ? `${goal === null ? "" : "one of "}${choices.length} potential goals` : "may end anywhere");
  parts.push(...terms);
  if (scene.hasPlan) parts.push(`arrives at time ${scene.arrivals[agent]}`);
  return `Agent ${agent}${name}: ${parts.join(", ")}`;
}

// Of a bare map: what is under the pointer.
function describePlace() {
  if (!state.pointer) return scene.grid || scene.axes.toWorld ? "Point at a place to see its coordinates." : "";
  const [x, y] = state.pointer, world = scene.axes.toWorld, parts = scene.grid ? [`cell (${cellAt([x, y]).join(", ")})`] : [];
  if (world) parts.push([0, 1].map((k) => `${"xy"[k]} ${(world[0][k] + x * world[1][k] + y * world[2][k]).toFixed(2)}${scene.grid ? " m" : ""}`).join(", "));
  return parts.join("; ");
}

function describe(time) {
  if (scene.axes) return describePlace();
  if (state.agent !== null) return describeAgent(state.agent, time);
  if (state.obstacle === null) return `Click an agent to see its ${scene.hasPlan ? "path" : "goal"}.`;
  const { tag, name, lifetime, vanishes } = obstacles[state.obstacle];
  return `Moving obstacle ${tag} (${name}): ${lifetime}, then ${vanishes ? "vanishes" : "stays"}`;
}
