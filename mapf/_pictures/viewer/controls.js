// Keys, pointer and controls: what each does, and then the wiring.

function change(values, stale = false) {
  Object.assign(state, values, { stale: state.stale || stale });
  draw();
}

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

function select(agent, obstacle = null) {
  const known = Number.isInteger(agent) && agent >= 0 && agent < colours.length;
  if (document.activeElement !== $("agent")) $("agent").value = known ? agent : "";
  change({ agent: known ? agent : null, obstacle }, true);
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.max(0.05, Math.min(200, state.scale * factor)), ratio = scale / state.scale;
  change({ scale, x: x - (x - state.x) * ratio, y: y - (y - state.y) * ratio }, true);
}

function centre([x, y], scale) {
  change({ scale, x: canvas.clientWidth / 2 - x * scale, y: canvas.clientHeight / 2 - y * scale }, true);
}

const [beside, above] = scene.axes?.margin ?? [0, 0];
const fitting = () => Math.min(120, 0.96 * Math.min(canvas.clientWidth / (across + 2 * beside), canvas.clientHeight / (down + 2 * above)));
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
  const movers = [
    ...colours.map((_, agent) => [present(agent) && position(agent), agent]),
    ...obstacles.map((obstacle, number) => [obstaclePosition(obstacle), null, number]),
  ];
  let nearest = [null], least = Math.max(0.5, radius(), pixels(8));
  for (const [centre, ...which] of movers) {
    const distance = centre ? Math.hypot(centre[0] - x, centre[1] - y) : Infinity;
    if (distance < least) [nearest, least] = [which, distance];
  }
  select(...nearest);
}

// Wiring

const keys = {
  " ": togglePlay, ArrowLeft: () => stepBy(-1), ArrowRight: () => stepBy(1),
  Home: () => goTo(0), End: () => goTo(end), Escape: () => select(null),
  ArrowDown: () => select(((state.agent ?? -1) + 1) % colours.length),
  ArrowUp: () => select(((state.agent ?? 0) + colours.length - 1) % colours.length),
  "+": () => zoom(1.4), "=": () => zoom(1.4), "-": () => zoom(1 / 1.4), 0: fit,
  g: () => $("lines").click(), k: () => $("overlay").click(), n: () => jump(state.violation + 1), p: () => jump(state.violation - 1),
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
for (const id of ["overlay", "k", "trails", "lines", "names"]) $(id).oninput = () => change({}, true);
$("time").oninput = () => goTo(Number($("time").value));
$("agent").oninput = () => select($("agent").valueAsNumber);

let dragged = 0;
canvas.onpointerdown = (event) => ((dragged = 0), canvas.setPointerCapture(event.pointerId));
canvas.onpointermove = ({ buttons, movementX, movementY, offsetX, offsetY }) => {
  if (scene.axes) change({ pointer: [(offsetX - state.x) / state.scale, (offsetY - state.y) / state.scale] });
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
for (const control of document.querySelectorAll(".timed")) control.hidden = !scene.hasPlan && !obstacles.length;
for (const id of ["agent", "lines"]) $(id).parentNode.hidden = Boolean(scene.axes);
if (scene.axes) $("keys").textContent = "+ \u2212 0: zoom, or use the wheel and drag.";
$("tracing").hidden = !scene.hasPlan;
$("trails").value = scene.trails;
$("lines").checked = scene.goalLines;
$("naming").hidden = !scene.names.length && !obstacles.length && !scene.zones.length;
$("names").checked = scene.names.length + obstacles.length <= 30; // more would cover each other
$("scale").append(scene.grid ? "Moves into cell:" : "Moves along edge:");
traffic.floors.forEach((floor, level) => {
  const swatch = document.createElement("i");
  swatch.style.background = traffic.colours[level];
  $("scale").append(swatch, `${floor}+`);
});
for (const sign of $("signs").children) sign.hidden = !scene.marks.some(({ kind }) => kind === sign.dataset.kind);
$("pruning").hidden = !ring;
$("overlay").checked = scene.k !== null;
$("k").value = scene.k ?? 0;
$("time").max = end;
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
