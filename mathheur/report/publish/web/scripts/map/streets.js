// The streets, railways and water behind the routes. Sizes are pixels.
const WATER = "#c3dcee";
// From the bottom up. A kind is drawn, and named, once a pixel covers fewer metres than `from` and `named`.
const STREET_LOOKS = {
  water: { fill: WATER },
  stream: { colour: WATER, least: 1, metres: 5, from: 40 },
  path: { colour: "#c4b9a6", least: 1, metres: 0, dashes: [3, 2], from: 4, named: 1.2 },
  lane: { colour: "#fff", edge: "#e0dcd2", least: 0.6, metres: 4, from: 6, named: 1.5 },
  street: { colour: "#fff", edge: "#d6d2c7", least: 0.7, metres: 9, from: 45, named: 6 },
  main: { colour: "#fffbe8", edge: "#c9c2ae", least: 1.8, metres: 13, from: 250, named: 16 },
  rail: { colour: "#b9bcc2", least: 1.1, metres: 2, ties: true },
  motorway: { colour: "#f5dfbd", edge: "#d6bd96", least: 2.2, metres: 16, named: 16 },
};
const NAMING_ORDER = ["main", "street", "motorway", "lane", "path"];

const streetsByKind = Object.fromEntries(Object.keys(STREET_LOOKS).map((kind) => [kind, []]));
for (const [kind, name, ...lines] of plan.map?.streets ?? []) {
  lines.forEach(addUp);
  streetsByKind[kind].push({ name, lines, ...boundsOf(lines) });
}

const metresAPixel = (view) => (plan.map.step * METRES[plan.map.unit]) / view.scale;

function streetsInSight(kind, view) {
  const [across, down] = [view.width, view.height].map((pixels) => (pixels / 2 + 20) / view.scale);
  return streetsByKind[kind].filter(
    ({ low, high }) =>
      low[0] < view.x + across &&
      high[0] > view.x - across &&
      low[1] < view.y + down &&
      high[1] > view.y - down,
  );
}

function drawStreets(marks) {
  const perPixel = metresAPixel(marks.view);
  const layers = Object.entries(STREET_LOOKS)
    .filter(([, look]) => perPixel < (look.from ?? Infinity))
    .map(([kind, look]) => ({
      ...look,
      lines: streetsInSight(kind, marks.view).flatMap((street) => street.lines),
      width: Math.min(22, Math.max(look.least, look.metres / perPixel)),
    }));
  const cased = layers.filter((layer) => layer.edge);
  for (const layer of layers) {
    const { lines, fill, colour, width, dashes, ties } = layer;
    marks.pen.lineCap = layer.edge ? "round" : "butt";
    // All edges go under all roads, so that junctions are open.
    if (layer === cased[0]) for (const each of cased) marks.lines(each.lines, each.edge, each.width + 1.4);
    if (fill) marks.areas(lines, fill);
    else marks.lines(lines, colour, width, dashes);
    if (ties && perPixel < 8) marks.lines(lines, colour, width + 3, [1, 9]);
  }
  marks.pen.lineCap = "butt";
}

// Names go beside their streets, where routes do not cover them. Those in `driven` come first, at any zoom.
function drawStreetNames(marks, driven = new Set()) {
  const perPixel = metresAPixel(marks.view);
  const wanted = NAMING_ORDER.flatMap((kind) =>
    streetsInSight(kind, marks.view)
      .filter(({ name }) => name && (perPixel < STREET_LOOKS[kind].named || driven.has(name)))
      .map((street) => ({ ...street, gap: 8 + Math.min(11, STREET_LOOKS[kind].metres / perPixel / 2) })),
  ).sort((a, b) => driven.has(b.name) - driven.has(a.name));
  const named = new Set();
  for (const { name, lines, gap } of wanted) {
    if (!named.has(name) && marks.labelAlong(lines[0], name, gap)) named.add(name);
  }
  return named;
}
