// One year of the plan on the lines' shapes. It shows what the diagram shows, and a click in either moves the other.

const MAP_REACH = 12; // how many pixels from the track a click still counts
const MAP_SHADES = 24;
const MAP_COLOURS = { track: "#9AA6B2", casing: "#5B6875", range: "#F6E7A8" };

// The largest of 1, 2, 5, 10, 20... that is at most this.
const roundBelow = (most) => [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((one) => one <= most);

function rampColour(share) {
  const place = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const mixed = (at) => channel(RAMP[low], at) * (low + 1 - place) + channel(RAMP[low + 1], at) * (place - low);
  return `rgb(${[1, 3, 5].map((at) => Math.round(mixed(at)))})`;
}

// Consecutive lots on one piece of a shape, as spans of its points. Lots that have no place are left out.
function shapeSpans(shape, lots, isLong = () => false) {
  const spans = [];
  let span;
  for (const lot of lots) {
    if (shape.piece[lot] < 0) continue;
    const [first, last] = [shape.first[lot], shape.last[lot]];
    if (span && (first === span.last || last === span.first) && !isLong(span)) {
      [span.first, span.last] = [Math.min(span.first, first), Math.max(span.last, last)];
      span.lots.push(lot);
    } else spans.push((span = { shape, first, last, lots: [lot] }));
  }
  return spans;
}

class TrackMap {
  loaded = new Map();

  constructor(container, diagram, shapes, { longMetres, lotCount }) {
    Object.assign(this, { diagram, shapes, longMetres, lotCount, canvas: new MapCanvas(longMetres) });
    for (const shape of shapes) {
      shape.lots = indices(shape.piece.length);
      shape.whole = shapeSpans(shape, shape.lots);
    }
    this.build(container);
    this.listen();
  }

  build(container) {
    const button = (text, key, onclick) => element("button", { type: "button", title: say(key), ariaLabel: say(key), onclick }, text);
    const parts = (this.parts = {
      year: element("output"),
      slider: element("input", { type: "range", min: 0, max: general.years - 1, ariaLabel: say("map_year") }),
      total: element("p"),
      scale: element("div", { className: "map-scale" }),
      north: element("div", { className: "map-north" }, `↑ ${say("map_north")}`),
      empty: element("p", { className: "map-empty" }),
      legend: element("ul", { className: "legend" }),
      note: element("p", { className: "note" }),
      buttons: element(
        "span",
        { className: "buttons" },
        button("−", "map_zoom_out", () => this.move(() => this.canvas.zoom(0.5))),
        button("+", "map_zoom_in", () => this.move(() => this.canvas.zoom(2))),
        button(say("map_whole"), "map_whole", () => this.fitTo(this.inFrame().flatMap(({ whole }) => whole))),
      ),
    });
    Object.assign(this.canvas.node, { role: "img", ariaLabel: say("map_help") });
    container.replaceChildren(
      element("div", { className: "map-heading" }, element("h3", {}, say("map")), parts.slider, parts.year, parts.total),
      element("div", { className: "map-frame" }, this.canvas.node, parts.empty, parts.north, parts.scale, parts.buttons),
      parts.legend,
      parts.note,
    );
    this.container = container;
  }

  get shape() {
    return this.shapes.find(({ index }) => index === this.diagram.line.index);
  }

  // The lines that can be drawn with the diagram's. That one comes last, and so lies on top.
  inFrame() {
    const own = this.shape;
    return own ? [...this.shapes.filter((shape) => shape !== own && shape.frame === own.frame), own] : [];
  }

  inRange() {
    const { line, range } = this.diagram;
    const lots = this.shape.lots.filter((lot) => line.x[lot] + lotLength > range[0] && line.x[lot] < range[1]);
    return shapeSpans(this.shape, lots);
  }

  fitTo(spans) {
    this.fitted = spans; // until the user moves the map, so that it fits again at another size
    this.refresh();
  }

  move(change) {
    this.fitted = null;
    change();
    this.refresh();
  }

  // The map follows the diagram to another line or range, unless a click on the map took the diagram there.
  follow() {
    const { shape, diagram } = this;
    const [place, before, lotBefore] = [`${diagram.line.index} ${diagram.range}`, this.place, this.lot];
    [this.place, this.lot] = [place, diagram.lot];
    if (!shape || this.leading) return;
    if (!before) this.fitted = this.inFrame().flatMap(({ whole }) => whole);
    else if (place !== before) this.fitted = this.inRange();
    else if (diagram.lot !== lotBefore && shape.piece[diagram.lot] >= 0) {
      const at = this.canvas.middle(shape, diagram.lot);
      if (!this.canvas.shows(at)) this.move(() => this.canvas.pan(at[0] - this.canvas.width / 2, at[1] - this.canvas.height / 2));
    }
  }

  // Draws at the next frame, however often it is asked. The container is `aria-busy` until then.
  refresh() {
    this.container.ariaBusy = "true";
    return (this.due ??= new Promise(requestAnimationFrame).then(async () => {
      const lines = await this.conditions().finally(() => (this.due = null));
      this.draw(lines);
      this.container.ariaBusy = "false";
    }));
  }

  // Another line's forecast is unpacked only for a view that needs it.
  async conditions() {
    const { runs, view } = this.diagram;
    if (this.loadedFor !== runs) [this.loaded, this.loadedFor] = [new Map(), runs];
    for (const { index } of view === "works" ? [] : this.inFrame().slice(0, -1)) {
      if (!this.loaded.has(index)) this.loaded.set(index, await loadLine(index, runs));
    }
    const { line } = this.diagram;
    if (runs !== this.diagram.runs || view !== this.diagram.view) return this.conditions();
    return new Map(view === "works" ? [[line.index, line]] : this.loaded.set(line.index, line));
  }

  // The highest of a lot's values in the periods of the year.
  worst(values, lots, read = (value) => value) {
    let worst = -Infinity;
    for (const lot of lots) {
      const start = lot * periods + this.diagram.year * perYear;
      for (let at = start; at < start + perYear; at++) if (read(values[at]) > worst) worst = read(values[at]);
    }
    return worst;
  }

  runsOfYear() {
    const { runs, year, hiddenWorks } = this.diagram;
    const drawn = new Set(this.inFrame().map(({ index }) => index));
    return indices(runs.line.length).filter(
      (run) => Math.floor(runs.period[run] / perYear) === year && drawn.has(runs.line[run]) && !hiddenWorks.has(runs.work[run]),
    );
  }

  drawOverdue(lines, bits, colour, width) {
    const late = (line, lot) => this.worst(line.overdue, [lot], (flags) => flags & bits) > 0;
    const spans = this.inFrame().flatMap((shape) => {
      const line = lines.get(shape.index);
      return line ? shapeSpans(shape, shape.lots.filter((lot) => late(line, lot))) : [];
    });
    this.canvas.stroke(spans, colour, width);
    return spans.length ? [legendItem(colour, say("overdue"))] : [];
  }

  // As in the diagram, each lane has its own place, so that works on one lot do not hide each other.
  drawWorks(lines) {
    const { runs } = this.diagram;
    const [shapes, spans] = [new Map(this.inFrame().map((shape) => [shape.index, shape])), general.works.map(() => [])];
    const overdue = this.drawOverdue(lines, ~0, colours.overdueTint, 18);
    this.canvas.stroke([...shapes.values()].flatMap(({ whole }) => whole), MAP_COLOURS.track, 2);
    for (const run of this.runsOfYear()) {
      const lots = indices(runs.lots[run]).map((lot) => runs.first[run] + lot);
      spans[runs.work[run]].push(...shapeSpans(shapes.get(runs.line[run]), lots));
    }
    const lanes = [...new Set([0, ...general.works.map(({ lane }) => lane)])].sort((one, other) => one - other);
    const legend = general.works.flatMap(({ colour, name, lane }, work) => {
      this.canvas.stroke(spans[work], colour, lane ? 4 : 8, { aside: lane && 2 + 5 * lanes.indexOf(lane) });
      return spans[work].length ? [legendItem(colour, name)] : [];
    });
    return [...legend, legendItem(MAP_COLOURS.track, say("no_work"), "stroke"), ...overdue];
  }

  drawCondition(lines) {
    const { key, bit, read, zmin, zmax, legend } = shading(this.diagram.view);
    const share = (value) => Math.min(Math.max((read(value) - zmin) / (zmax - zmin), 0), 1);
    const [shapes, shades] = [this.inFrame(), indices(MAP_SHADES + 1).map(() => [])];
    const most = MAP_STEP / (general.lotMetres * this.canvas.view.scale);
    for (const shape of shapes.filter(({ index }) => lines.has(index))) {
      for (const span of shapeSpans(shape, shape.lots, ({ lots }) => lots.length >= most)) {
        const worst = this.worst(lines.get(shape.index)[key], span.lots);
        if (worst > -Infinity) shades[Math.round(MAP_SHADES * share(worst))].push(span);
      }
    }
    this.canvas.stroke(shapes.flatMap(({ whole }) => whole), MAP_COLOURS.track, 2);
    this.canvas.stroke(shades.flat(), MAP_COLOURS.casing, 9);
    shades.forEach((spans, shade) => this.canvas.stroke(spans, rampColour(shade / MAP_SHADES), 7, { cap: "square" }));
    return [legend, ...this.drawOverdue(lines, bit, colours.overdueBright, 9)];
  }

  drawNames() {
    const { canvas, shape: own } = this;
    const shapes = this.inFrame().reverse();
    for (const shape of shapes) {
      for (const { name, lot } of shape.stations.filter(({ lot }) => shape.piece[lot] >= 0)) {
        if (canvas.label(shape, shape.first[lot], name, colours.ink, 600)) canvas.ring(canvas.middle(shape, lot), 4, "#fff", 1.5);
      }
    }
    for (const shape of shapes.length > 1 ? shapes : []) {
      const middle = Math.floor(shape.post.length / 2);
      canvas.label(shape, middle, general.lines[shape.index], shape === own ? colours.ink : colours.muted, 600);
    }
    // A post is named at the first point past it, which is at most a lot away.
    const step = Math.max(roundBelow(220 / (canvas.view.scale * this.longMetres)), 0.1);
    const count = (point) => Math.floor(own.post[point] / step + 1e-6);
    for (const { first, last } of own.whole) {
      for (let point = first; point <= last; point++) {
        const post = count(point) * step;
        if (point === first ? own.post[point] - post > 1e-6 : count(point) === count(point - 1)) continue;
        const text = say("map_post", { post: figure(post, step < 1 ? 1 : 0) });
        if (canvas.label(own, point, text, colours.muted, 400)) canvas.ring(canvas.pixel(own, point), 2, "#fff", 1);
      }
    }
  }

  drawScale() {
    const most = 140 / this.canvas.view.scale;
    const [key, unit] = most < this.longMetres ? ["map_short", general.shortMetres] : ["map_long", this.longMetres];
    const length = roundBelow(most / unit);
    this.parts.scale.textContent = say(key, { length: figure(length) });
    this.parts.scale.style.width = `${length * unit * this.canvas.view.scale}px`;
  }

  draw(lines) {
    const { canvas, diagram, parts, shape } = this;
    const { runs, line, range, view, year } = diagram;
    canvas.measure();
    if (!canvas.width) return; // it is hidden, and will be drawn when it gets a size
    canvas.clear();
    parts.slider.value = year;
    parts.year.value = parts.slider.ariaValueText = say("year", { year: firstYear + year });
    parts.empty.textContent = say("map_no_shape", { line: general.lines[line.index] });
    parts.empty.hidden = Boolean(shape);
    parts.scale.hidden = parts.buttons.hidden = parts.total.hidden = parts.note.hidden = !shape;
    parts.north.hidden = shape?.frame !== "earth";
    if (!shape) return parts.legend.replaceChildren();
    if (this.fitted) canvas.fit(this.fitted);
    const zoomed = range[1] - range[0] < line.extent[1] - line.extent[0] - lotLength / 2;
    const marked = zoomed || this.inFrame().length > 1;
    if (marked) canvas.stroke(this.inRange(), MAP_COLOURS.range, 26);
    const legend = view === "works" ? this.drawWorks(lines) : this.drawCondition(lines);
    parts.legend.replaceChildren(...legend, ...(marked ? [legendItem(MAP_COLOURS.range, say("map_range"))] : []));
    this.drawNames();
    if (shape.piece[diagram.lot] >= 0) canvas.ring(canvas.middle(shape, diagram.lot), 9, "transparent", 2);
    this.drawScale();
    const shown = this.runsOfYear();
    const sum = (column) => shown.reduce((total, run) => total + column[run], 0);
    const km = figure(sum(runs.lots) * lotLength, 3);
    const total = say("total", { runs: figure(shown.length), km, cost: money(sum(runs.cost)) });
    parts.total.textContent = shown.length ? total : say("no_work");
    const placed = this.inFrame().reduce((count, one) => count + one.piece.filter((piece) => piece >= 0).length, 0);
    const missing = (this.lotCount - placed) * lotLength;
    parts.note.textContent = missing ? say("map_missing", { km: figure(missing, 3) }) : "";
  }

  // The line and lot under the pointer. Where lines lie together, the diagram's own is taken.
  locate({ offsetX, offsetY }) {
    let [found, least] = [null, MAP_REACH + (general.lotMetres * this.canvas.view.scale) / 2];
    for (const shape of this.inFrame().reverse()) {
      const handicap = shape === this.shape ? 0 : 2;
      for (const lot of shape.lots) {
        if (shape.piece[lot] < 0) continue;
        const [x, y] = this.canvas.middle(shape, lot);
        const distance = Math.hypot(x - offsetX, y - offsetY) + handicap;
        if (distance < least) [found, least] = [{ index: shape.index, lot }, distance];
      }
    }
    return found;
  }

  hover(event) {
    const { runs, line, year } = this.diagram;
    const found = this.locate(event);
    this.canvas.node.classList.toggle("on-track", Boolean(found));
    if (found?.index !== line.index) return showTip(event, found && [say("map_open", { line: general.lines[found.index] })]);
    const worked = runsOnLot(runs, line, found.lot).map((run) => runs.period[run]);
    const period = worked.find((one) => Math.floor(one / perYear) === year) ?? (year + 1) * perYear - 1;
    showTip(event, this.diagram.tipLines({ lot: found.lot, period }));
  }

  async choose(event) {
    const found = this.locate(event);
    if (!found) return;
    this.leading = true;
    await this.diagram.open(found.index, found.lot).finally(() => (this.leading = false));
  }

  listen() {
    const { canvas, diagram } = this;
    const { node } = canvas;
    let drag;
    diagram.plot.addEventListener("diagramchange", () => {
      this.follow();
      this.refresh();
    });
    new ResizeObserver(() => this.refresh()).observe(node);
    this.parts.slider.oninput = ({ target }) => diagram.showYear(target.valueAsNumber);
    node.onpointerdown = (event) => {
      if (event.button) return;
      drag = { x: event.clientX, y: event.clientY, moved: false };
      node.setPointerCapture(event.pointerId);
    };
    node.onpointermove = (event) => {
      if (!drag) return this.hover(event);
      const [right, down] = [drag.x - event.clientX, drag.y - event.clientY];
      if (!drag.moved && Math.hypot(right, down) < 4) return;
      drag = { x: event.clientX, y: event.clientY, moved: true };
      showTip(event, null);
      this.move(() => canvas.pan(right, down));
    };
    node.onpointerup = (event) => {
      if (drag && !drag.moved) this.choose(event);
      drag = null;
    };
    node.onpointercancel = () => (drag = null);
    node.onpointerleave = (event) => showTip(event, null);
    node.ondblclick = (event) => this.move(() => canvas.zoom(2, [event.offsetX, event.offsetY]));
    node.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
      event.preventDefault();
      this.move(() => canvas.zoom(2 ** Math.max(-1, Math.min(-event.deltaY / 200, 1)), [event.offsetX, event.offsetY]));
    };
    const keys = {
      ArrowLeft: () => canvas.pan(-80, 0),
      ArrowRight: () => canvas.pan(80, 0),
      ArrowUp: () => canvas.pan(0, -80),
      ArrowDown: () => canvas.pan(0, 80),
      "+": () => canvas.zoom(2),
      "-": () => canvas.zoom(0.5),
    };
    node.onkeydown = (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      event.stopPropagation();
      this.move(keys[event.key]);
    };
  }
}

// `shapes` is what `packed_shapes` in map_payload.py gives. The diagram must already show a line.
async function mountMap(container, diagram, shapes) {
  const map = new TrackMap(container, diagram, await Promise.all(shapes.lines.map(unpack)), shapes);
  map.follow();
  await diagram.showYear(diagram.year ?? Math.floor((diagram.runs.period[0] ?? 0) / perYear));
  await map.refresh();
  return map;
}
