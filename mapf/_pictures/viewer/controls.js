// Keys, clicks and controls: what each does, and then the wiring.

function animate(last) {
  requestAnimationFrame((now) => {
    if (!state.playing || state.loop !== last.loop) return;
    const time = Math.min(state.time + (Math.max(now - last.now, 0) / 1000) * $("speed").value, end);
    change({ time, playing: time < end });
    animate({ now, loop: last.loop });
  });
}

function togglePlay() {
  if (state.playing) return goTo(Math.round(state.time));
  const loop = Symbol();
  change({ playing: true, loop, time: state.time >= end ? 0 : state.time });
  animate({ now: performance.now(), loop });
}

const goTo = (time) => change({ time: Math.max(0, Math.min(end, time)), playing: false });
const stepBy = (count) => goTo(Math.round(state.time) + count);

function select(agent, obstacle = null, zone = null) {
  if (colours[agent] === undefined) agent = null;
  if (document.activeElement !== $("agent")) $("agent").value = scene.names[agent] ?? agent ?? "";
  state.agent = agent;
  keepInView();
  change({ obstacle, zone }, true);
}

// A whole name, a number, or else the first name that begins so.
function agentCalled(text) {
  const names = scene.names.map((name) => name.toLowerCase()), typed = text.trim().toLowerCase();
  if (scene.names.includes(text) || names.includes(typed)) {
    return scene.names.includes(text) ? scene.names.indexOf(text) : names.indexOf(typed);
  }
  return /^\d+$/.test(typed) ? Number(typed) : typed ? names.findIndex((name) => name.startsWith(typed)) : null;
}

function jump(index) {
  const buttons = $("violations").querySelectorAll("button");
  if (!buttons.length) return;
  buttons[state.violation]?.removeAttribute("aria-current");
  state.violation = (index + buttons.length) % buttons.length;
  buttons[state.violation].setAttribute("aria-current", "true");
  buttons[state.violation].scrollIntoView({ block: "nearest" });
  const { time, agents } = scene.violations[state.violation];
  if (time === null) return;
  goTo(time);
  if (fitting() < 14) centre(robots.position(agents[0]), Math.max(state.scale, 24));
  select(agents[0]);
}

function pick({ offsetX, offsetY, pointerType }) {
  const place = (state.pointer = placeAt(offsetX, offsetY));
  const reach = Math.max(0.5, radius(), pixels(pointerType === "touch" ? 22 : 8));
  const body = (agent) => present(agent) && robots.position(agent);
  const plate = nameplates().find((own) => overlap(own, { centre: place, half: [0, 0] }))?.selects;
  const agent = nearest(colours.keys(), body, place, plate ? radius() : reach) ?? plate?.agent;
  const obstacle = nearest(obstacles.keys(), (n) => obstaclePosition(obstacles[n]), place, reach) ?? plate?.obstacle;
  const vertex = nearest(scene.zones.flatMap((zone) => zone.vertices), point, place, Math.max(reach, 0.71));
  const zone = scene.zones.findIndex((own) => own.vertices.includes(vertex));
  if (agent !== undefined) select(agent);
  else select(null, obstacle ?? null, obstacle === undefined && zone >= 0 ? zone : null);
}

function showOptions() {
  const { title, floors, colours: scale, counts } = heat() ?? { floors: [], counts: [] };
  const swatch = (level) => make("i", { style: `background: ${scale[level]}` });
  const most = counts.indexOf(counts.reduce((a, b) => Math.max(a, b), 0));
  const parts = floors.flatMap((floor, level) => [swatch(level), `${floor}+`]);
  const summary = most < 0 ? " none" : `. Most: ${describeHeat(most)}`;
  $("scale").replaceChildren(...(title ? [`${title}:`, ...(most < 0 ? [] : parts), summary] : []));
  change({}, true);
}

// Wiring

const toggle = (id) => () => $(id).click();
const keys = {
  " ": togglePlay, ArrowLeft: () => stepBy(-1), ArrowRight: () => stepBy(1),
  Home: () => goTo(0), End: () => goTo(end), Escape: () => select(null),
  ArrowDown: () => select(((state.agent ?? -1) + 1) % colours.length),
  ArrowUp: () => select(((state.agent ?? 0) + colours.length - 1) % colours.length),
  "+": () => zoom(1.4), "=": () => zoom(1.4), "-": () => zoom(1 / 1.4), 0: fit,
  f: toggle("follow"), g: toggle("lines"), k: toggle("overlay"),
  n: () => jump(state.violation + 1), p: () => jump(state.violation - 1),
};
addEventListener("keydown", (event) => {
  const { target, key } = event, action = keys[key] ?? keys[key?.toLowerCase()];
  const isTyping = target.matches("select, input:not([type=checkbox], [type=range])");
  const isPressing = key === " " && target.matches("button, [type=checkbox]");
  if (isTyping && (key === "Escape" || (key === "Enter" && target.form === $("options")))) canvas.focus();
  if (!action || isTyping || isPressing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
const more = () => $("more").setAttribute("aria-expanded", $("more").getAttribute("aria-expanded") === "false");
const clicks = { play: togglePlay, back: keys.ArrowLeft, forward: keys.ArrowRight, in: keys["+"], out: keys["-"] };
for (const [id, action] of Object.entries({ ...clicks, fit, more })) $(id).onclick = action;
canvas.onclick = (event) => dragged < DRAG && pick(event);
$("options").onsubmit = (event) => event.preventDefault();
$("options").oninput = ({ target }) => (target.id === "agent" ? select(agentCalled(target.value)) : showOptions());
$("time").oninput = () => goTo(Number($("time").value));

const faults = scene.violations.length, verdict = faults ? `invalid: ${faults} violation${faults > 1 ? "s" : ""}` : "valid";
document.title = $("caption").textContent = scene.caption;
Object.assign($("verdict"), { textContent: scene.hasPlan ? verdict : "", className: faults ? "bad" : "" });
$("violations").append(...scene.violations.map(({ text }, n) => make("button", { textContent: text, onclick: () => jump(n) })));
$("agents").append(...scene.names.map((value) => make("option", { value })));
const hidden = {
  violations: !faults, panel: !scene.jobs.length, tracing: !scene.hasPlan, pruning: !ring,
  naming: ![scene.names, obstacles, scene.zones, scene.signs].some((own) => own.length),
};
for (const [id, isHidden] of Object.entries(hidden)) $(id).hidden = isHidden;
for (const control of document.querySelectorAll(".timed")) control.hidden = !scene.hasPlan && !obstacles.length;
for (const id of ["agent", "lines", "follow"]) $(id).parentNode.hidden = Boolean(scene.axes);
for (const sign of $("signs").children) sign.hidden = !scene.marks.some(({ kind }) => kind === sign.dataset.kind);
if (scene.axes) $("keys").textContent = "+ \u2212 0: zoom, or use the wheel and drag.";
$("trails").value = scene.trails;
$("lines").checked = scene.goalLines;
$("names").checked = scene.names.length + obstacles.length <= 30; // more would cover each other
$("overlay").checked = scene.k !== null;
$("k").value = scene.k ?? 0;
$("time").max = end;

// Coming back to the page gives the view and the controls that it was left with.
const memory = `mapf ${location.pathname} ${scene.caption}`, options = [...$("options").elements];
addEventListener("pagehide", () => {
  const controls = options.map(({ value, checked }) => ({ value, checked }));
  sessionStorage[memory] = JSON.stringify({ controls, state: { ...state, playing: false, pointer: null } });
});
const isBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
const left = isBack && JSON.parse(sessionStorage[memory] ?? null);
if (left) left.controls.forEach((own, n) => Object.assign(options[n], own));
Object.assign(state, left?.state);
resize();
showOptions();
new ResizeObserver(resize).observe(canvas);
if (!left) jump(0);
