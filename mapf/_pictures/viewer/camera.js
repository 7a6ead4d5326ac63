// Which part of the map is seen: zooming, dragging, pinching and following.
const MARGIN = 0.2; // of the view, that a robot who is followed keeps clear of
const CAPTIONS = 36; // pixels above and below the whole map, where text lies over the view
const DRAG = 6; // pixels, beyond which a press is no click

function change(values, stale = false) {
  Object.assign(state, values, { stale: state.stale || stale });
  if ("time" in values && $("follow").checked) keepInView();
  draw();
}

const viewSize = () => [canvas.clientWidth, canvas.clientHeight];
const placeAt = (x, y) => [(x - state.x) / state.scale, (y - state.y) / state.scale];

function zoom(factor, [x, y] = viewSize().map((side) => side / 2)) {
  const scale = Math.max(0.05, Math.min(200, state.scale * factor)), ratio = scale / state.scale;
  change({ scale, x: x - (x - state.x) * ratio, y: y - (y - state.y) * ratio, fitted: false }, true);
}

function centre([x, y], scale, fitted = false) {
  const [width, height] = viewSize();
  change({ scale, x: width / 2 - x * scale, y: height / 2 - y * scale, fitted }, true);
}

function fitting() {
  const [beside, above] = scene.axes?.margin ?? [0, 0], [width, height] = viewSize();
  const clear = Math.max(height - 2 * CAPTIONS, 0.7 * height);
  return Math.min(120, 0.96 * Math.min(width / (across + 2 * beside), clear / (down + 2 * above)));
}

const fit = () => centre([across / 2, down / 2], fitting(), true);

function keepInView() {
  const place = state.agent !== null && !state.fitted && robots.position(state.agent);
  (place || []).forEach((at, axis) => {
    const key = "xy"[axis], side = viewSize()[axis], seen = state[key] + at * state.scale;
    const shift = Math.min(Math.max(seen, MARGIN * side), (1 - MARGIN) * side) - seen;
    if (shift) Object.assign(state, { [key]: state[key] + shift, stale: true });
  });
}

// The middle stays where it is, and a view of the whole map stays one.
function resize() {
  const middle = state.size && placeAt(state.size[0] / 2, state.size[1] / 2);
  state.size = viewSize();
  const [width, height] = state.size.map((side) => Math.max(side, 1) * devicePixelRatio);
  for (const target of [canvas, backdrop]) Object.assign(target, { width, height });
  if (middle && !state.fitted) centre(middle, state.scale);
  else fit();
}

const fingers = new Map(); // where each pointer that is down was last
let dragged = 0;

canvas.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
  if (!fingers.size) dragged = 0;
  fingers.set(pointerId, [offsetX, offsetY]);
  canvas.setPointerCapture(pointerId);
};
canvas.onpointerup = canvas.onpointercancel = ({ pointerId }) => fingers.delete(pointerId);
canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
  const now = [offsetX, offsetY], before = fingers.get(pointerId);
  if (!before) return change({ pointer: placeAt(...now) });
  const other = [...fingers.values()].find((place) => place !== before);
  fingers.set(pointerId, now);
  if ((dragged += apart(now, before)) < DRAG) return;
  if (!other && state.playing && state.agent !== null) $("follow").checked = false;
  const [x, y] = [0, 1].map((k) => state["xy"[k]] + (now[k] - before[k]) / fingers.size);
  change({ x, y, fitted: false }, true);
  if (other) zoom(apart(now, other) / (apart(before, other) || 1), [0, 1].map((k) => (now[k] + other[k]) / 2));
};
canvas.onwheel = (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 500), [event.offsetX, event.offsetY]);
};
