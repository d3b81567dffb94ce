// Which part of the grid the map shows, and the tiles behind it.

// `lines` are lists of x, y, x, y...
function boundsOf(lines) {
  const low = [Infinity, Infinity];
  const high = [-Infinity, -Infinity];
  for (const line of lines) {
    for (let at = 0; at < line.length; at++) {
      low[at % 2] = Math.min(low[at % 2], line[at]);
      high[at % 2] = Math.max(high[at % 2], line[at]);
    }
  }
  return { low, high };
}

class Viewport {
  x = 0;
  y = 0;
  scale = 1; // Pixels to a step of the grid.
  width = 0;
  height = 0;

  constructor(everything, onChange) {
    this.onChange = onChange;
    this.wholeSpan = Math.max(...this.bounds(everything).spans);
  }

  screenX = (x) => (x - this.x) * this.scale + this.width / 2;
  screenY = (y) => (y - this.y) * this.scale + this.height / 2;
  screen = ([x, y]) => [this.screenX(x), this.screenY(y)];
  shows = (x, y, margin = 20) =>
    x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;

  bounds(lines) {
    const { low, high } = boundsOf(lines);
    const spans = [0, 1].map((axis) => Math.max(high[axis] - low[axis], 500));
    return { centre: [0, 1].map((axis) => (low[axis] + high[axis]) / 2), spans };
  }

  fit(lines) {
    const { centre, spans } = this.bounds(lines);
    const room = [this.width - Math.min(120, this.width / 6), this.height - 56].map((pixels) =>
      Math.max(pixels, 50),
    );
    this.scale = Math.min(room[0] / spans[0], room[1] / spans[1]);
    this.centreOn(centre);
  }

  centreOn(spot) {
    [this.x, this.y] = spot;
    this.onChange();
  }

  pan(right, down) {
    this.centreOn([this.x - right / this.scale, this.y - down / this.scale]);
  }

  // The place under the pixel x, y stays there.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const closest = Math.min(8, 1e6 / this.wholeSpan);
    const scale = Math.max(
      100 / this.wholeSpan,
      Math.min(this.scale * factor, Math.max(closest, this.scale)),
    );
    const shift = 1 / this.scale - 1 / scale;
    this.scale = scale;
    this.centreOn([this.x + (x - this.width / 2) * shift, this.y + (y - this.height / 2) * shift]);
  }
}

const TILE_PIXELS = 256;
const DEEPEST_TILES = 19;
const MOST_TILES_KEPT = 400;
const tileImages = new Map();

function drawTiles(pen, view) {
  const { grid, tiles } = plan.map;
  const z = Math.max(0, Math.min(DEEPEST_TILES, Math.round(Math.log2((view.scale * grid) / TILE_PIXELS))));
  const side = grid / 2 ** z;
  const range = (centre, pixels) =>
    [-1, 1].map((sign) => Math.floor((centre + (sign * pixels) / 2 / view.scale) / side));
  const [[west, east], [north, south]] = [range(view.x, view.width), range(view.y, view.height)];
  pen.globalAlpha = 0.6;
  for (let x = west; x <= east; x++) {
    const column = ((x % 2 ** z) + 2 ** z) % 2 ** z; // The world goes on past the antimeridian.
    for (let y = Math.max(north, 0); y <= Math.min(south, 2 ** z - 1); y++) {
      const image = tileImage(
        tiles.replace(/\{([zxy])\}/g, (_, name) => ({ z, x: column, y })[name]),
        view,
      );
      const [left, top] = view.screen([x * side, y * side]).map(Math.round);
      const [right, bottom] = view.screen([(x + 1) * side, (y + 1) * side]).map(Math.round);
      if (image.complete && image.naturalWidth) pen.drawImage(image, left, top, right - left, bottom - top);
    }
  }
  pen.globalAlpha = 1;
}

function tileImage(url, view) {
  const image = tileImages.get(url) ?? Object.assign(new Image(), { onload: view.onChange, src: url });
  // A Map keeps its order, so the first is the one longest unused.
  tileImages.delete(url);
  tileImages.set(url, image);
  if (tileImages.size > MOST_TILES_KEPT) tileImages.delete(tileImages.keys().next().value);
  return image;
}
