// What the page says of a robot, a zone or a place.
const LOOKAHEAD = 3; // moves of a waiting robot, among which it may be held up
const SPELLS = 6; // of a zone's holders, that are listed

const agentName = (agent) => scene.names[agent] ?? `agent ${agent}`;
const cellAt = (place) => place.map((at, axis) => Math.floor(at) + scene.corner[axis]);
const label = (vertex) => (scene.grid ? `(${cellAt(point(vertex))})` : scene.vertexNames.at(vertex));
const seconds = (time) => (scene.seconds ? ` (${+(time * scene.seconds).toFixed(1)} s)` : "");

function placeName(vertex) {
  const [u, v] = scene.ends?.[vertex] ?? [];
  return u === v ? `at ${label(vertex)}` : `between ${label(Math.min(u, v))} and ${label(Math.max(u, v))}`;
}

// In the map's own units, and with the floor. Empty if there are none, or between floors.
function coordinates([x, y]) {
  const holds = ({ box }) => [x, y].every((at, axis) => box[0][axis] <= at && at <= box[1][axis]);
  const panel = scene.panels.find(holds), world = scene.toWorld;
  if (!world || (scene.panels.length && !panel)) return "";
  const along = (k) => world[0][k] + x * world[1][k] + y * world[2][k] - (panel?.offset[k] ?? 0);
  const parts = [0, 1].map((k) => `${"xy"[k]} ${(+along(k).toFixed(2) || 0).toFixed(2)}${scene.unit}`);
  return [...parts, ...(panel ? [`floor ${panel.floor}`] : [])].join(", ");
}

function clash(u, v, reach) {
  const [[x, y], [p, q]] = [point(u), point(v)];
  const shared = ({ vertices }) => vertices.includes(u) && vertices.includes(v);
  const near = Math.max(Math.abs(x - p), Math.abs(y - q)) <= reach || Math.hypot(x - p, y - q) < scene.reach;
  return near || scene.zones.some(shared);
}

// Whoever is last in its way, before it goes on.
function awaited(agent, now, going) {
  for (const ahead of range(going + 1, going + LOOKAHEAD).map((time) => vertexAt(agent, time))) {
    for (let time = going; time >= now; time--) {
      const reach = (other) => 2 * Math.max(scene.overhang[agent], scene.overhang[other]);
      const blocks = (_, other) => other !== agent && clash(vertexAt(other, time), ahead, reach(other));
      const other = colours.findIndex(blocks);
      if (other >= 0) return agentName(other);
      const obstacle = obstacles.find((own) => clash(obstacleAt(own, time) ?? NaN, ahead, 0));
      if (obstacle) return obstacle.name;
    }
  }
}

function standing(agent, time, { stops, last }) {
  const stop = stops.find(({ done, stay }) => done - stay <= time && time < done);
  const moves = (at) => [paths, quarters || paths].some((own) => own[entry(agent, at)] !== own[entry(agent, at + 1)]);
  if (stop) return `staying at ${label(stop.vertex)} until ${stop.done}${seconds(stop.done)}`;
  if (time < errands[agent].start_time || time >= last || moves(time)) return "";
  let going = time;
  while (going < last && !moves(going)) going++;
  const other = going < last && awaited(agent, time, going);
  return `waiting ${other ? `for ${other} ` : ""}until ${going}${seconds(going)}`;
}

function describeJob({ job, stops }) {
  const listed = stops.map((stop) => label(stop.vertex) + (isAhead(stop) ? "" : " (done)"));
  return job ? `job ${job.name}, with the stops ${listed.join(", ")}` : "no job";
}

robots.describe = (agent, time) => {
  const { goal, choices, terms } = errands[agent], task = taskOf(agent), vertex = vertexAt(agent, time);
  const where = coordinates(point(vertex)), ahead = task.stops.filter(isAhead), all = task.stops.length;
  const parts = [placeName(vertex) + (where && ` (${where})`)];
  if (quarters) parts.push(`facing ${["east", "south", "west", "north"][quarters[entry(agent, time)]]}`);
  if (scene.hasPlan && (task.job || !scene.hands[agent])) parts.push(standing(agent, time, task));
  if (scene.hands[agent]) return [...parts, describeJob(task)];
  if (all) parts.push(`waypoints visited ${all - ahead.length} of ${all}`);
  if (ahead.length) parts.push(`next ${label(ahead[0].vertex)}`);
  if (goal !== null) parts.push(`goal ${label(goal)}`);
  if (choices?.length) parts.push(`${goal === null ? "" : "one of "}${choices.length} potential goals`);
  else if (choices) parts.push("may end anywhere");
  const arrival = scene.arrivals[agent];
  return [...parts, ...terms, scene.hasPlan && `arrives at time ${arrival}${seconds(arrival)}`];
};

robots.holders = (zone, time) => {
  zone.spells ??= spellsIn(new Set(zone.vertices));
  const next = zone.spells.findIndex(({ last }) => last >= time), spells = zone.spells;
  const from = Math.max((next < 0 ? spells.length : next) - SPELLS / 2, 0);
  const words = ({ agent, first, last }) => `${agentName(agent)} from ${first} to ${last}`;
  const now = spells[next]?.first <= time ? `held by ${agentName(spells[next].agent)}` : "free";
  const listed = spells.slice(from, from + SPELLS).map(words).join("; ");
  return `${now} now. ${listed || "Nobody enters it"}${spells.length > SPELLS ? `; ${spells.length} in all` : ""}`;
};

function spellsIn(vertices) {
  const spells = [];
  colours.forEach((_, agent) => {
    for (const time of range(0, scene.vanish ? scene.arrivals[agent] : steps)) {
      if (!vertices.has(vertexAt(agent, time))) continue;
      if (spells.at(-1)?.agent === agent && spells.at(-1).last === time - 1) spells.at(-1).last = time;
      else spells.push({ agent, first: time, last: time });
    }
  });
  return spells.sort((a, b) => a.first - b.first);
}

function describeSelection(time) {
  if (state.agent !== null) {
    const name = scene.names[state.agent] === undefined ? "" : ` (${scene.names[state.agent]})`;
    return `Agent ${state.agent}${name}: ${robots.describe(state.agent, time).filter(Boolean).join(", ")}`;
  }
  const zone = scene.zones[state.zone];
  if (zone) return `Zone ${zone.name}: ${robots.holders(zone, time)}`;
  if (state.obstacle === null) return colours.length ? "Select a robot or a zone to see what it does." : "";
  const { tag, name, lifetime, vanishes } = obstacles[state.obstacle];
  return `Moving obstacle ${tag} (${name}): ${lifetime}, then ${vanishes ? "vanishes" : "stays"}`;
}

function describeHeat(at) {
  const [u, v] = heat().places.subarray(2 * at, 2 * at + 2);
  const place = u === v ? placeName(u) : `between ${label(u)} and ${label(v)}`;
  return `${heat().counts[at]} ${Math.max(u, v) >= scene.junctions ? placeName(Math.max(u, v)) : place}`;
}

function describePointer() {
  if (!state.pointer) return "";
  const parts = [scene.grid && `cell (${cellAt(state.pointer).join(", ")})`, coordinates(state.pointer)];
  if (heat()) {
    const [ends, reach] = [heat().places, scene.grid ? 0.71 : Math.max(0.6, pixels(10))];
    const middle = (at) => [0, 1].map((k) => (point(ends[2 * at])[k] + point(ends[2 * at + 1])[k]) / 2);
    const at = nearest(heat().counts.keys(), middle, state.pointer, reach);
    const isThere = at !== null && (!scene.grid || label(ends[2 * at]) === `(${cellAt(state.pointer)})`);
    parts.push(`${heat().title}: ${isThere ? describeHeat(at) : 0}`);
  }
  return parts.filter(Boolean).join("; ");
}
