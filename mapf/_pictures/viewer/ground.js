// What stands still.
const FEW_NAMES = 40; // of vertices, which are shown even from afar
const keptUpTo = () => (ring && $("overlay").checked ? Number($("k").value) : -1);
const vertices = range(0, scene.vertices - 1);
const tiles = make("canvas", { width: scene.grid ? across : 1, height: scene.grid ? down : 1 });

function paintTiles() {
  const image = new ImageData(across, down), cells = new Uint32Array(image.data.buffer);
  const shade = (hex) => 0xff000000 | parseInt(hex.slice(5) + hex.slice(3, 5) + hex.slice(1, 3), 16);
  const cell = (v) => (points[2 * v + 1] | 0) * across + (points[2 * v] | 0);
  const [floor, shaded] = [palette.floor, palette.overlay].map(shade), limit = keptUpTo();
  cells.fill(shade(heat() || scene.crowded || obstacles.length ? palette.pale_wall : palette.wall));
  for (const v of vertices) cells[cell(v)] = limit >= 0 && ring[v] <= limit ? shaded : floor;
  for (const zone of scene.zones) for (const v of zone.vertices) cells[cell(v)] = shade(zone.colour);
  const { levels = [], places, colours: scale } = heat() ?? {};
  levels.forEach((level, at) => (cells[cell(places[2 * at])] = shade(scale[level])));
  tiles.getContext("2d").putImageData(image, 0, 0);
}

function drawGrid(pen) {
  const shown = `${$("trails").value} ${keptUpTo()}`;
  if (tiles.dataset.shown !== shown) paintTiles();
  tiles.dataset.shown = shown;
  pen.imageSmoothingEnabled = state.scale < 1;
  pen.drawImage(tiles, 0, 0);
  if (state.scale < 10) return;
  const lines = [...range(0, across).map((x) => [[x, 0], [x, down]]), ...range(0, down).map((y) => [[0, y], [across, y]])];
  strokes(pen, lines, "#8883", pixels(1));
}

function drawHeat(pen) {
  const { places, levels, colours: scale } = heat();
  scale.forEach((colour, level) => {
    const own = [...levels.keys()].filter((at) => levels[at] === level);
    const ends = own.map((at) => [point(places[2 * at]), point(places[2 * at + 1])]);
    const width = Math.max(0.2, pixels(2)) * (1 + level / 4);
    if (heat() === scene.heat.waits) discs(pen, ends.map(([place]) => place), 1.5 * width, colour);
    else strokes(pen, ends, colour, width);
  });
}

function drawRoadmap(pen) {
  const limit = keptUpTo(), onFloor = (v) => !scene.between[v], thin = Math.max(0.03, pixels(0.8));
  pen.fillStyle = palette.panel;
  for (const { box: [[x, y], [u, v]] } of scene.panels) pen.fillRect(x, y, u - x, v - y);
  if (limit >= 0) discs(pen, vertices.filter((v) => ring[v] <= limit).map(point), 0.62, palette.overlay);
  const reach = Math.max(scene.zoneReach, pixels(4));
  for (const zone of scene.zones) discs(pen, zone.vertices.filter(onFloor).map(point), reach, zone.colour);
  const lines = (wanted) => scene.edges.filter((edge) => edge.every(onFloor) === wanted).map((edge) => edge.map(point));
  strokes(pen, lines(false), palette.pale_wall, thin);
  strokes(pen, lines(true), palette.grey, thin);
  if (heat()) drawHeat(pen);
  strokes(pen, scene.barbs, palette.wall, 0.04);
  discs(pen, vertices.slice(scene.junctions).filter(onFloor).map(point), 0.06, palette.grey);
  discs(pen, vertices.slice(0, scene.junctions).map(point), 0.16, palette.floor, palette.wall, 0.04);
  scene.labels.forEach((words, v) => {
    const place = scene.labelPoints[v], size = Math.max(Math.min(scene.labelSize, pixels(16)), pixels(10));
    if (state.scale > (scene.junctions > FEW_NAMES ? 20 : 5) && inView(place, 4)) write(pen, words, place, size, palette.ink);
  });
}

// As many as there is room for, the most important first.
function drawSigns(pen) {
  const signed = new Set(scene.signs.map(([name]) => name)), taken = [];
  const zones = scene.zones.filter(({ name }) => !signed.has(name) && radius() >= pixels(LEGIBLE));
  const signs = [...scene.signs, ...zones.map((zone) => [zone.name, palette.grey, point(zone.vertices[0])])];
  for (const [name, colour, place] of signs.filter((sign) => inView(sign[2], pixels(100)))) {
    const options = [-1, 1].map((side) => nameplate(name, place, side * radius()));
    const plate = options.find((own) => !taken.some((other) => overlap(own, other)));
    if (!plate) continue;
    taken.push(plate);
    write(pen, plate.words, plate.centre, pixels(12), colour, true);
  }
}

function drawBackdrop() {
  const pen = inCells(backdrop), width = Math.max(0.07, pixels(1)), dimmed = state.agent !== null;
  (scene.grid ? drawGrid : drawRoadmap)(pen);
  if ($("names").checked) drawSigns(pen);
  strokes(pen, scene.axes?.lines ?? [], palette.ink, pixels(1));
  for (const [centre, text] of scene.axes?.words ?? []) write(pen, text, centre, scene.axes.size, palette.ink);
  pen.globalAlpha = dimmed ? 0.2 : 0.6;
  const tracks = obstacles.map(({ path }) => path.map(point));
  if (scene.tracks && !heat()) strokes(pen, tracks, palette.ink, width * 0.8, width * 2.5);
  for (const agent of $("trails").value === "paths" ? colours.keys() : []) {
    const path = range(0, scene.arrivals[agent]).map((time) => centred(agent, point(vertexAt(agent, time))));
    strokes(pen, [path], colours[agent], width);
  }
  pen.globalAlpha = dimmed ? 0.25 : 1;
  if (!(scene.crowded && heat())) for (const mark of scene.marks) drawMark(pen, mark, radius());
  pen.globalAlpha = 1;
  if (state.obstacle !== null) strokes(pen, [tracks[state.obstacle]], palette.ink, 2 * width);
  const outlined = scene.zones[state.zone]?.vertices ?? [];
  discs(pen, outlined.map(point), Math.max(0.2, pixels(2)), palette.ink);
}
