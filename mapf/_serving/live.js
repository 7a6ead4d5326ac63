// The served page: robots where they report to be, and controls that call the API.
const POLL = 250; // milliseconds
const live = { robots: [], jobs: [], blocks: [], before: new Map(), since: 0, listed: "" };
const vertexCalled = new Map(scene.vertexNames.map((name, vertex) => [name, vertex]));
const placeOf = (name) => point(vertexCalled.get(String(name)));
const robotOf = (agent) => live.robots.find(({ name }) => name === scene.names[agent]);
const isOpen = ({ state }) => !["finished", "cancelled"].includes(state);
const stopsOf = (job) => job.stops.map(({ at }) => (typeof at === "object" ? `(${at.x}, ${at.y})` : at));

async function call(method, path, body) {
  const headers = { "Content-Type": "application/json" };
  const answer = await fetch(location.origin + path, { method, headers, body: JSON.stringify(body) });
  if (!answer.ok) throw new Error((await answer.json()).detail);
  return answer.status === 204 ? null : answer.json();
}

const command = (...request) => () =>
  call(...request).then(() => ($("answer").textContent = ""), (error) => ($("answer").textContent = error.message));

// From metres to the picture, on the robot's own floor.
function inPicture({ position, floor }) {
  const [origin, [a, b], [c, d]] = scene.toWorld, offset = scene.panels.find((own) => own.floor === floor)?.offset;
  const [x, y] = [position.x, position.y].map((at, axis) => at + (offset?.[axis] ?? 0) - origin[axis]);
  return [(x * d - y * c) / (a * d - b * c), (y * a - x * b) / (a * d - b * c)];
}

// It glides from one report to the next.
function shownAt(robot) {
  if (!robot?.position) return null;
  const now = inPicture(robot), before = live.before.get(robot.name) ?? now;
  const part = Math.min((performance.now() - live.since) / POLL, 1);
  return before.map((at, axis) => at + (now[axis] - at) * part);
}

const jobOf = (robot) => live.jobs.find((job) => job.robot === robot.name && isOpen(job));
const doing = (robot) => robot.reason ?? robot.state;

Object.assign(robots, {
  position: (agent) => shownAt(robotOf(agent)),
  task(agent) {
    const names = stopsOf(jobOf(robotOf(agent) ?? {}) ?? { stops: [] }).map(String);
    return { stops: names.filter((name) => vertexCalled.has(name)).map((name) => ({ vertex: vertexCalled.get(name) })) };
  },
  route(agent) {
    const { base, horizon } = robotOf(agent), released = [this.position(agent), ...base.map(placeOf)];
    return [[released.at(-1), ...horizon.map(placeOf)], released];
  },
  describe(agent) {
    const robot = robotOf(agent), job = robot && jobOf(robot), place = shownAt(robot);
    return [robot && doing(robot), place && coordinates(place), job && `job ${job.id}: ${stopsOf(job).join(" \u2192 ")}`];
  },
  holders: ({ vertices }) =>
    live.robots.filter(({ at }) => vertices.includes(vertexCalled.get(at))).map(({ name }) => name).join(", ") || "empty",
  drawOthers(pen) {
    for (const { place } of live.blocks) {
      const zone = scene.zones.find(({ name }) => name === place);
      const ends = [place].flat().filter((name) => vertexCalled.has(name)).map(placeOf);
      strokes(pen, [ends], palette.alarm, pixels(4));
      if (ends.length < 2) discs(pen, ends.length ? ends : (zone?.vertices ?? []).map(point), pixels(7), palette.alarm);
    }
    for (const robot of live.robots.filter((own) => own.state === "unmanaged" && own.position)) {
      polygon(pen, scene.outlines.rest, shownAt(robot), radius(), 0, palette.ink);
    }
  },
});

function listAll() {
  const section = (things, row) => ({ count: things.length, rows: things.slice(0, ROWS).map(row) });
  const described = (job) => `${job.id}: ${stopsOf(job).join(" \u2192 ")}; ${job.state}${job.reason ? `: ${job.reason}` : ""}`;
  const offer = (words, verb, action) => ({ words, verb, action });
  const sections = {
    Robots: section(live.robots, (robot) => {
      const verb = { halted: "Resume", unmanaged: "" }[robot.state] ?? "Halt";
      const path = `/robots/${encodeURIComponent(robot.name)}/${verb.toLowerCase()}`;
      return offer(`${robot.name}: ${doing(robot)}`, verb, command("POST", path));
    }),
    Closed: section(live.blocks, ({ place, reason }) => offer(reason, place && "Open", command("DELETE", "/blocks", { place }))),
    Jobs: section(live.jobs.filter(isOpen), (job) => {
      return offer(described(job), "Cancel", command("DELETE", `/jobs/${encodeURIComponent(job.id)}`));
    }),
    "Ended lately": section(live.jobs.filter((job) => !isOpen(job)), (job) => offer(described(job))),
  };
  // A list that changed under the pointer would lose the click, or give it to another row.
  if (live.listed === JSON.stringify(sections) || live.pressing) return;
  live.listed = JSON.stringify(sections);
  listJobs(sections, ({ words, verb, action }) => {
    const row = make("p", { textContent: words });
    if (verb) row.append(make("button", { textContent: verb, onclick: action }));
    return row;
  });
}

async function poll() {
  try {
    const [listed, jobs, blocks] = await Promise.all(["/robots", "/jobs", "/blocks"].map((path) => call("GET", path)));
    const before = new Map(live.robots.map((robot) => [robot.name, shownAt(robot)]));
    Object.assign(live, { robots: listed, jobs, blocks, before, since: performance.now() });
    Object.assign($("verdict"), { textContent: "", className: "" });
    listAll();
  } catch {
    Object.assign($("verdict"), { textContent: "no answer from the server: this is not live", className: "bad" });
  }
  setTimeout(poll, POLL);
}

function glide() {
  if (performance.now() < live.since + 2 * POLL) change({ time: 0 });
  requestAnimationFrame(glide);
}

const typed = () => $("places").value.split(",").map((name) => name.trim()).filter(Boolean);
const submit = (request) => (event) => {
  event.preventDefault();
  command(...request(typed()))().then(() => $("answer").textContent || ($("places").value = ""));
};
$("orders").onsubmit = submit((stops) => ["POST", "/jobs", { stops }]);
$("close").onclick = submit((names) => ["POST", "/blocks", { place: names.length === 1 ? names[0] : names }]);
canvas.addEventListener("click", () => {
  const node = nearest(range(0, scene.junctions - 1), point, state.pointer ?? [], Math.max(0.5, pixels(12)));
  if (dragged < DRAG && state.agent === null && node !== null) $("places").value = [...typed(), label(node)].join(", ");
});
$("jobs").onpointerdown = () => (live.pressing = true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(() => (live.pressing = false)));
$("panel").hidden = $("orders").hidden = false;
$("keys").textContent = "Click nodes to name them. The bold part of a robot's route is released.";
poll();
glide();
