// The lines, symbols and labels that the map is drawn with. Sizes are pixels.
const INK = "#17233b";
const MAP_FONT = getComputedStyle(document.body).fontFamily;

class Marks {
  // Clears the canvas. Labels keep clear of the boxes in `taken`.
  constructor(canvas, view, sharpness, taken) {
    canvas.width = Math.ceil(view.width * sharpness);
    canvas.height = Math.ceil(view.height * sharpness);
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    Object.assign(this, { pen, view, taken });
    pen.lineJoin = "round";
    pen.textBaseline = "middle";
  }

  // Skips points within two pixels of the last and stretches out of sight: a city has a million.
  lines(lines, colour, width, dashes = []) {
    const { pen, view } = this;
    const side = (x, y) =>
      (x < -9) | ((x > view.width + 9) << 1) | ((y < -9) << 2) | ((y > view.height + 9) << 3);
    pen.beginPath();
    for (const line of lines) {
      let [lastX, lastY] = view.screen(line);
      let down = false;
      for (let at = 2; at < line.length; at += 2) {
        const x = view.screenX(line[at]);
        const y = view.screenY(line[at + 1]);
        if (at + 2 < line.length && Math.abs(x - lastX) + Math.abs(y - lastY) < 2) continue;
        const seen = !(side(x, y) & side(lastX, lastY));
        if (seen && !down) pen.moveTo(lastX, lastY);
        if (seen) pen.lineTo(x, y);
        down = seen;
        lastX = x;
        lastY = y;
      }
    }
    pen.setLineDash(dashes);
    this.paint(null, colour, width);
    pen.setLineDash([]);
  }

  // A ring inside another is a hole.
  areas(rings, colour) {
    const { pen, view } = this;
    pen.beginPath();
    for (const ring of rings) {
      pen.moveTo(...view.screen(ring));
      for (let at = 2; at < ring.length; at += 2)
        pen.lineTo(view.screenX(ring[at]), view.screenY(ring[at + 1]));
    }
    Object.assign(pen, { fillStyle: colour }).fill("evenodd");
  }

  // An arrowhead every so often along a leg, or one in the middle of a short leg.
  arrows(line, colour, size) {
    const { pen, view } = this;
    const length = lineLength(line) * view.scale;
    const count = length < 34 ? 0 : Math.min(200, Math.ceil(length / 160));
    pen.beginPath();
    for (let arrow = 0; arrow < count; arrow++) {
      const { spot, angle } = alongLine(line, (arrow + 0.5) / count);
      const [x, y] = view.screen(spot);
      if (!view.shows(x, y)) continue;
      pen.moveTo(x + size * Math.cos(angle), y + size * Math.sin(angle));
      for (const turn of [2.4, -2.4])
        pen.lineTo(x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn));
      pen.closePath();
    }
    this.paint(colour, "#fff", 1);
  }

  // A circle, or the polygon with that many corners.
  symbols(spots, radius, { fill, outline, width = 1.5, corners, turn = 0, reserve }) {
    const { pen, view } = this;
    pen.beginPath();
    for (const spot of spots) {
      const [x, y] = view.screen(spot);
      if (!view.shows(x, y)) continue;
      if (reserve) this.taken.push([x - radius, y - radius, 2 * radius, 2 * radius]);
      pen.moveTo(x + radius * Math.cos(turn), y + radius * Math.sin(turn));
      if (!corners) pen.arc(x, y, radius, 0, 2 * Math.PI);
      for (let corner = 1; corner < corners; corner++) {
        const angle = turn + (2 * Math.PI * corner) / corners;
        pen.lineTo(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
      }
      pen.closePath();
    }
    this.paint(fill, outline, width);
  }

  // Takes room for a circle at a spot or, if it `mayMove` and the spot is taken, at the nearest that is free.
  clearSpot(spot, radius, mayMove) {
    const [x, y] = this.view.screen(spot);
    if (!this.view.shows(x, y)) return spot;
    const shifts = [[0, 0], ...(mayMove ? [20, 34] : []).flatMap(ringOfShifts)];
    const boxAt = ([right, down]) => [
      x + right - radius + 1,
      y + down - radius + 1,
      2 * radius - 2,
      2 * radius - 2,
    ];
    const shift = shifts.find((each) => !this.clashes(boxAt(each))) ?? shifts[0];
    this.taken.push(boxAt(shift));
    return spot.map((at, axis) => at + shift[axis] / this.view.scale);
  }

  clashes(box) {
    return sum(this.taken, (other) => overlap(box, other));
  }

  caption(spot, text, colour) {
    Object.assign(this.pen, { font: `700 10.5px ${MAP_FONT}`, textAlign: "center", fillStyle: colour });
    const [x, y] = this.view.screen(spot);
    this.pen.fillText(text, x, y + 0.5);
  }

  // On the first side of the spot that is free. With none it is left out, unless it is `needed`.
  label(spot, title, { bold, needed }) {
    const { pen, view } = this;
    const [x, y] = view.screen(spot);
    if (!view.shows(x, y, 0)) return;
    const text = title.length > 34 ? `${title.slice(0, 33)}…` : title;
    Object.assign(pen, { font: `${bold ? "700 12" : "11"}px ${MAP_FONT}`, textAlign: "left" });
    const { width } = pen.measureText(text);
    const corners = [
      [x + 13, y - 7],
      [x - 13 - width, y - 7],
      [x - width / 2, y - 27],
      [x - width / 2, y + 13],
      ...[y - 23, y + 9].flatMap((top) => [x + 9, x - 9 - width].map((left) => [left, top])),
    ];
    const boxes = corners
      .map((corner) => [...corner, width, 14])
      .filter(([left, top]) => view.shows(left, top, 0) && view.shows(left + width, top + 14, 0));
    const [box] = boxes.sort((a, b) => this.clashes(a) - this.clashes(b));
    if (!box || (!needed && this.clashes(box))) return;
    this.taken.push(box);
    Object.assign(pen, { strokeStyle: "#ffffffe6", lineWidth: 4, fillStyle: INK });
    pen.strokeText(text, box[0], box[1] + 7);
    pen.fillText(text, box[0], box[1] + 7);
  }

  // Upright, and `gap` to one side of a stretch that is straight and free. Returns whether there was one.
  labelAlong(line, text, gap) {
    const { pen, view } = this;
    Object.assign(pen, { font: `10px ${MAP_FONT}`, textAlign: "center" });
    const [{ width }, length] = [pen.measureText(text), lineLength(line) * view.scale];
    const pixelAt = (along) => view.screen(alongLine(line, along / length).spot);
    const stride = Math.max(24, length / 400);
    // Outwards from the middle. A short street's name may overhang its ends.
    const span = Math.min(width, length);
    for (let turn = 0; span > 0.7 * width && Math.ceil(turn / 2) * stride <= (length - span) / 2; turn++) {
      const middle = length / 2 + (turn % 2 ? 1 : -1) * Math.ceil(turn / 2) * stride;
      if (!view.shows(...pixelAt(middle), 0)) continue;
      const [from, to] = [pixelAt(middle - span / 2), pixelAt(middle + span / 2)].sort((a, b) => a[0] - b[0]);
      const chord = Math.hypot(to[0] - from[0], to[1] - from[1]);
      if (chord < 0.975 * span) continue;
      const [cos, sin] = [0, 1].map((axis) => (to[axis] - from[axis]) / chord);
      for (const side of [gap, -gap]) {
        const [x, y] = [(from[0] + to[0]) / 2 + side * sin, (from[1] + to[1]) / 2 - side * cos];
        const boxes = [];
        for (let along = -width / 2; along < width / 2 + 6; along += 9)
          boxes.push([x + along * cos - 5, y + along * sin - 5, 10, 10]);
        const free = (box) => view.shows(box[0] + 5, box[1] + 5, -6) && !this.clashes(box);
        if (!boxes.every(free)) continue;
        this.taken.push(...boxes);
        pen.save();
        pen.transform(cos, sin, -sin, cos, x, y);
        Object.assign(pen, { strokeStyle: "#ffffffd0", lineWidth: 3, fillStyle: "#55524a" });
        pen.strokeText(text, 0, 0);
        pen.fillText(text, 0, 0);
        pen.restore();
        return true;
      }
    }
    return false;
  }

  // A scale bar in the top left corner.
  ruler({ text, width }) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: "#ffffffcc" }).fillRect(8, 8, width, 15);
    Object.assign(pen, { font: `10px ${MAP_FONT}`, textAlign: "left", fillStyle: INK }).fillText(
      text,
      12,
      16,
    );
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.2 }).stroke(new Path2D(`M8 14v9h${width}v-9`));
  }

  paint(fill, outline, width) {
    if (fill) Object.assign(this.pen, { fillStyle: fill }).fill();
    if (outline) Object.assign(this.pen, { strokeStyle: outline, lineWidth: width }).stroke();
  }
}

const ringOfShifts = (reach) =>
  [4, 6, 2, 0, 5, 3, 7, 1].map((eighth) =>
    [Math.cos, Math.sin].map((of) => reach * of((eighth * Math.PI) / 4)),
  );

const overlap = (a, b) =>
  a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];

function lineLength(line) {
  let length = 0;
  for (let at = 2; at < line.length; at += 2)
    length += Math.hypot(line[at] - line[at - 2], line[at + 1] - line[at - 1]);
  return length;
}

// The spot at a share of a line's length, and the heading there.
function alongLine(line, share) {
  let left = share * lineLength(line);
  for (let at = 2; ; at += 2) {
    const [x, y, across, down] = [
      line[at - 2],
      line[at - 1],
      line[at] - line[at - 2],
      line[at + 1] - line[at - 1],
    ];
    const length = Math.hypot(across, down);
    if (left <= length || at + 2 >= line.length) {
      const part = length ? left / length : 0;
      return { spot: [x + part * across, y + part * down], angle: Math.atan2(down, across) };
    }
    left -= length;
  }
}
