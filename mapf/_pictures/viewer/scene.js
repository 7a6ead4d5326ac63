"use strict";
// The data, and where things are, in cells.
// Text from the input reaches the page only through textContent and fillText.
const $ = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

const scene = JSON.parse($("data").textContent);
const points = unpack(scene.points, Float32Array);
const paths = unpack(scene.paths, scene.wide ? Uint32Array : Uint16Array);
const quarters = scene.quarters && unpack(scene.quarters, Uint8Array); // headings, clockwise from east
const ring = scene.ring && unpack(scene.ring, Int32Array);
for (const own of Object.values(scene.heat)) {
  for (const key of ["places", "counts", "levels"]) own[key] = unpack(own[key], Uint32Array);
}
const { palette, steps, end, colours, errands, obstacles } = scene;
const [across, down] = scene.size;
const nothing = { agent: null, obstacle: null, zone: null };
const state = { ...nothing, time: 0, playing: false, violation: -1, scale: 1, x: 0, y: 0, stale: true };

const entry = (agent, time) => agent * (steps + 1) + Math.min(time, steps);
const vertexAt = (agent, time) => paths[entry(agent, time)];
const point = (vertex) => [points.at(2 * vertex), points.at(2 * vertex + 1)];
const apart = ([x, y], [u, v]) => Math.hypot(x - u, y - v);
const centred = (agent, place) => place.map((at) => at + (scene.overhang[agent] ?? 0));
const present = (agent) => !scene.vanish || state.time <= scene.arrivals[agent];
const heat = () => scene.heat[$("trails").value];
const range = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, n) => first + n);

// The one that is nearest to a place, if any is within reach.
function nearest(things, placeOf, place, reach) {
  let found = null;
  for (const thing of things) {
    const own = placeOf(thing), distance = own ? apart(own, place) : Infinity;
    if (distance < reach) [found, reach] = [thing, distance];
  }
  return found;
}

function between(vertexOf) {
  const step = Math.floor(state.time), part = state.time - step;
  const [x, y] = point(vertexOf(step)), [u, v] = point(vertexOf(step + 1));
  return [x + (u - x) * part, y + (v - y) * part];
}

// Null before it appears, and after it has vanished.
function obstacleAt({ first, path, vanishes }, time) {
  if (time < first || (vanishes && time > first + path.length - 1)) return null;
  return path[Math.min(Math.floor(time) - first, path.length - 1)];
}

function obstaclePosition(obstacle) {
  if (obstacleAt(obstacle, state.time) === null) return null;
  return between((time) => obstacleAt(obstacle, time) ?? obstacle.path.at(-1));
}

function angle(agent) {
  const step = Math.floor(state.time), now = quarters[entry(agent, step)];
  const turn = ((quarters[entry(agent, step + 1)] - now + 5) % 4) - 1;
  return ((now + turn * (state.time - step)) * Math.PI) / 2;
}

// What an agent is doing: its job, if it has one; its stops; and the times from and to which it does that.
function taskOf(agent) {
  const hand = scene.hands[agent], { waypoints, stays, visits } = errands[agent];
  if (!hand) {
    const stops = waypoints.map((vertex, n) => ({ vertex, stay: stays[n] ?? 0, done: visits[n] }));
    return { stops, first: 0, last: scene.arrivals[agent] };
  }
  const at = hand.findLastIndex(([time]) => time <= Math.min(state.time + 1, steps));
  const job = scene.jobs[hand[at]?.[1]], done = job?.robot === agent ? job.done : [];
  const stops = (job?.stops ?? []).map(([places, stay], n) => {
    return { vertex: n < done.length ? vertexAt(agent, done[n]) : places[0], stay, done: done[n] };
  });
  return { job, stops, first: (hand[at]?.[0] ?? 1) - 1, last: (hand[at + 1]?.[0] ?? steps + 1) - 1 };
}

const isAhead = ({ done }) => !(done <= state.time);

// Where the robots come from. A page that is served puts its own here.
const robots = {
  position: (agent) => centred(agent, between((time) => vertexAt(agent, time))),
  task: taskOf,
  route(agent) {
    const { first, last } = taskOf(agent), now = Math.floor(state.time), here = this.position(agent);
    const passed = (from, to) => range(from, to).map((time) => centred(agent, point(vertexAt(agent, time))));
    return [[...passed(first, Math.min(now, last)), here], [here, ...passed(now + 1, last)]];
  },
};
