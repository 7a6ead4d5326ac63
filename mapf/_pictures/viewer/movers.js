// What moves.

// The selected agent's route, pale where it is done; and its places, large enough to find at any zoom.
function drawTask(pen, agent) {
  const colour = colours[agent], r = Math.max(radius(), pixels(9)), overhang = scene.overhang[agent];
  const [done, toCome] = robots.route(agent), width = Math.max(0.14, pixels(3));
  strokes(pen, [done], faded(colour, 0.35), width);
  strokes(pen, [toCome], colour, width);
  const { goal = null, choices } = errands[agent] ?? {}, text = `${agent}`;
  for (const vertex of choices ?? []) drawMark(pen, { kind: "choice", vertex, text, colour }, radius());
  robots.task(agent).stops.forEach(({ vertex }, at) => {
    drawMark(pen, { kind: "waypoint", vertex, text: `${agent}.${at + 1}`, colour, overhang }, r);
  });
  if (goal !== null) drawMark(pen, { kind: "goal", vertex: goal, text, colour, overhang }, r);
}

function drawGoalLines(pen, agent, colour) {
  const ahead = robots.task(agent).stops.filter(isAhead).map(({ vertex }) => centred(agent, point(vertex)));
  const stops = [robots.position(agent), ...ahead];
  const ends = (errands[agent]?.ends ?? []).map((vertex) => [stops.at(-1), centred(agent, point(vertex))]);
  const lines = [...ahead.map((stop, at) => [stops[at], stop]), ...ends].map(([[x, y], [u, v]]) => {
    const gap = radius() / Math.hypot(u - x, v - y); // at both ends, to keep off the labels
    return gap < 0.5 ? [gap, 1 - gap].map((part) => [x + (u - x) * part, y + (v - y) * part]) : [];
  });
  strokes(pen, lines, colour, Math.max(0.04, pixels(1)));
}

// Not transparent, as a faded agent must still hide what it stands on.
function faded(colour, share) {
  const paler = (part) => Math.round(255 - share * (255 - parseInt(part, 16))).toString(16).padStart(2, "0");
  return colour.replace(/\w\w/g, paler);
}

function drawAgent(pen, agent, colour) {
  const centre = robots.position(agent), r = grown(radius(), scene.overhang[agent]);
  const body = quarters ? r * 0.88 : r;
  if (!inView(centre, 2 * r)) return;
  if (scene.trueRadius) discs(pen, [centre], scene.trueRadius, null, colour, pixels(1));
  if (quarters) polygon(pen, scene.nose, centre, body, angle(agent), colour);
  discs(pen, [centre], body, colour);
  if (r >= pixels(LEGIBLE)) tag(pen, `${agent}`, centre, body * 0.92, palette.floor);
}

// Those of the robots and the obstacles, each with what a click on it selects.
function nameplates() {
  if (!$("names").checked || radius() < pixels(LEGIBLE)) return [];
  const plate = (name, place, r) => name !== undefined && place && nameplate(name, place, 1.1 * r);
  const ours = colours.map((_, agent) => {
    const place = present(agent) && robots.position(agent), r = grown(radius(), scene.overhang[agent]);
    return { ...plate(scene.names[agent], place, r), selects: { agent } };
  });
  const others = obstacles.map((own, obstacle) => {
    return { ...plate(own.name, obstaclePosition(own), radius()), selects: { obstacle } };
  });
  return [...ours, ...others].filter(({ centre }) => centre && inView(centre, pixels(100)));
}

function drawMovers(pen, time) {
  const agents = [...colours.keys()].filter((agent) => present(agent) && robots.position(agent)), r = radius();
  const colourOf = (agent) => ([null, agent].includes(state.agent) ? colours[agent] : faded(colours[agent], 0.45));
  robots.drawOthers?.(pen);
  if (agents.includes(state.agent)) drawTask(pen, state.agent);
  for (const agent of $("lines").checked ? agents : []) drawGoalLines(pen, agent, colourOf(agent));
  for (const obstacle of obstacles.filter(obstaclePosition)) {
    polygon(pen, scene.outlines.rest, obstaclePosition(obstacle), r, 0, palette.ink);
    if (r >= pixels(LEGIBLE)) tag(pen, obstacle.tag, obstaclePosition(obstacle), r * 0.92, palette.floor);
  }
  for (const agent of agents) drawAgent(pen, agent, colourOf(agent));
  for (const { words, centre, selects } of nameplates()) {
    write(pen, words, centre, pixels(13), "agent" in selects ? colourOf(selects.agent) : palette.ink, true);
  }
  if (agents.includes(state.agent)) {
    const reach = Math.max(grown(r, scene.overhang[state.agent]) * 1.15, pixels(7));
    discs(pen, [robots.position(state.agent)], reach, null, palette.ink, pixels(2));
  }
  for (const { agents: own, missed } of scene.violations.filter((violation) => violation.time === time)) {
    const centres = [...own.map(robots.position), ...missed.map(point)];
    discs(pen, centres, Math.max(r * 1.4, pixels(12)), null, palette.alarm, pixels(3));
  }
}

function draw() {
  const time = Math.round(state.time);
  if (state.stale) drawBackdrop();
  state.stale = false;
  drawMovers(inCells(canvas), time);
  $("time").value = time;
  $("clock").textContent = `time ${time} / ${end}${seconds(time)}`;
  $("play").textContent = state.playing ? "Pause" : "Play";
  $("detail").textContent = describeSelection(time);
  $("pointer").textContent = describePointer();
  if (scene.jobs.length) listJobsAt(time);
}
