// The map's drawing: strokes, rings and names on spans of shapes, in a view that can be moved.

const MAP_PADDING = 44;
const MAP_STEP = 2; // pixels: a shorter part of the track is drawn as one

// Its view is a middle in metres, and a scale in pixels to the metre.
class MapCanvas {
  node = element("canvas", { tabIndex: 0 });
  pen = this.node.getContext("2d");
  view = { east: 0, north: 0, scale: 1 };

  constructor(longMetres) {
    this.longMetres = longMetres; // in a km or a mile
  }

  measure() {
    [this.width, this.height] = [this.node.clientWidth, this.node.clientHeight];
  }

  clear() {
    const ratio = Math.max(devicePixelRatio, 1);
    Object.assign(this.node, { width: this.width * ratio, height: this.height * ratio });
    this.pen.scale(ratio, ratio);
    this.labelled = [];
  }

  pixel(shape, point) {
    const { east, north, scale } = this.view;
    return [this.width / 2 + (shape.east[point] - east) * scale, this.height / 2 - (shape.north[point] - north) * scale];
  }

  middle(shape, lot) {
    const [one, other] = [this.pixel(shape, shape.first[lot]), this.pixel(shape, shape.last[lot])];
    return [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
  }

  shows([x, y], margin = 0) {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  fit(spans) {
    const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
    for (const { shape, first, last } of spans) {
      [shape.east, shape.north].forEach((values, axis) => {
        for (const value of values.subarray(first, last + 1)) {
          [low[axis], high[axis]] = [Math.min(low[axis], value), Math.max(high[axis], value)];
        }
      });
    }
    if (!spans.length) return;
    const fitting = (room, axis) => (room - 2 * Math.min(MAP_PADDING, room / 10)) / Math.max(high[axis] - low[axis], 100);
    const scale = Math.min(fitting(this.width, 0), fitting(this.height, 1));
    this.view = { east: (low[0] + high[0]) / 2, north: (low[1] + high[1]) / 2, scale };
  }

  pan(right, down) {
    this.view.east += right / this.view.scale;
    this.view.north -= down / this.view.scale;
  }

  // The place under this pixel stays there.
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    this.pan(x - this.width / 2, y - this.height / 2);
    this.view.scale = Math.min(Math.max(this.view.scale * factor, 1e-5), 10);
    this.pan(this.width / 2 - x, this.height / 2 - y);
  }

  // `aside` moves the stroke by so many pixels to the right of rising km. Strokes thin out as a network comes into view.
  stroke(spans, colour, width, { aside = 0, cap = "butt" } = {}) {
    const { pen } = this;
    const weight = Math.min(0.45 + 70 * this.view.scale, 1);
    [width, aside] = [width * weight, aside * weight];
    pen.beginPath();
    for (const { shape, first, last } of spans) {
      const points = [this.pixel(shape, first)];
      if (!this.shows(points[0], this.reach(shape, first, last))) continue;
      for (let point = first + 1; point <= last; point++) {
        const [next, before] = [this.pixel(shape, point), points.at(-1)];
        if (point === last || Math.hypot(next[0] - before[0], next[1] - before[1]) > MAP_STEP) points.push(next);
      }
      const moved = points.map(([x, y], at) => {
        const [from, to] = [points[at - 1] ?? points[at], points[at + 1] ?? points[at]];
        const length = Math.hypot(to[0] - from[0], to[1] - from[1]) || 1;
        const [right, down] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
        const longer = at === points.length - 1 && at === 1 ? Math.max(MAP_STEP - length, 0) : 0; // to stay in sight
        return [x - down * aside + right * longer, y + right * aside + down * longer];
      });
      moved.forEach((point, at) => (at ? pen.lineTo(...point) : pen.moveTo(...point)));
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: cap, lineJoin: "round" });
    pen.stroke();
  }

  // How many pixels a span can be long. It is generous, as a drawing may be longer than its chainage.
  reach(shape, first, last) {
    return 40 + 4 * (shape.post[last] - shape.post[first]) * this.longMetres * this.view.scale;
  }

  ring(at, radius, fill, width) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(...at, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: fill, strokeStyle: colours.ink, lineWidth: width });
    pen.fill();
    pen.stroke();
  }

  // On the left of the track, where no work is drawn. It is left out, and false is returned, if it would cover another.
  label(shape, point, text, colour, weight) {
    const { pen } = this;
    const neighbour = shape.post[point + 1] > shape.post[point] ? point + 1 : point - 1;
    const [at, next] = [this.pixel(shape, point), this.pixel(shape, neighbour)];
    const angle = Math.atan2(next[1] - at[1], next[0] - at[0]) + (neighbour > point ? -0.5 : 0.5) * Math.PI;
    pen.font = `${weight} 12px ${getComputedStyle(this.node).fontFamily}`;
    const half = pen.measureText(text).width / 2;
    const [x, y] = [at[0] + Math.cos(angle) * (half + 12), at[1] + Math.sin(angle) * 19];
    const covers = (other) => Math.abs(other.x - x) < other.half + half + 8 && Math.abs(other.y - y) < 18;
    if (!this.shows(at) || this.labelled.some(covers)) return false;
    this.labelled.push({ x, y, half });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: colour, strokeStyle: "#F4F6F8", lineWidth: 3 });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
    return true;
  }
}
