// The plan as track people read it: kilometre across, year down, and the line's structure in a band above.

const MARGIN = { l: 74, r: 18, t: 4, b: 44, autoexpand: false };
const COLUMN_PIXELS = 2; // at least, so that no bad lot falls between pixels: a column shows the worst of its lots
const RAMP = ["#F7F9FB", "#C9DCEA", "#7FA8C9", "#3D6591", "#14264A"]; // darker is worse, for every eye
const RISK_DECADES = 4;
const DRAG_REACH = 0.6; // of the view: so much is drawn on each side of it
const MANY_RUNS = 4000; // of one work near the view. With more, gaps under COLUMN_PIXELS are not drawn

// Where each lane lies in a period's row. Ballast work and improvements get the broad one.
function laneEdges() {
  const lanes = [...new Set(general.works.map(({ lane }) => lane))].sort((one, other) => one - other);
  const whole = lanes.length + (lanes.includes(0) ? 1.4 : 0);
  let top = 0.07;
  return new Map(lanes.map((lane) => [lane, [top, (top += (0.86 * (lane ? 1 : 2.4)) / whole)]]));
}

// For each period and column, the highest of `values` (after `read`) among the lots in view.
function heatmap(line, range, values, read, more) {
  const lots = line.order.filter((lot) => line.x[lot] + lotLength > range[0] && line.x[lot] < range[1]);
  const size = Math.ceil((lots.length * COLUMN_PIXELS) / (byId("diagram").clientWidth - MARGIN.l - MARGIN.r));
  const [x, z] = [[], indices(periods).map(() => [])];
  for (const column of groupLots(line, lots, (group) => group.length < size)) {
    if (!x.length) x.push(column.left);
    if (column.left > x.at(-1) + ROUNDING_GAP) {
      x.push(column.left);
      for (const row of z) row.push(null);
    }
    x.push(column.right);
    z.forEach((row, period) => {
      let worst = -Infinity;
      for (const lot of column.lots) {
        const value = read(values[lot * periods + period]);
        if (value > worst) worst = value;
      }
      row.push(worst > -Infinity ? worst : null);
    });
  }
  return { type: "heatmap", x, y: indices(periods + 1).map(timeOf), z, showscale: false, hoverinfo: "skip", ...more };
}

const evenScale = (ramp) => ramp.map((colour, at) => [at / (ramp.length - 1), colour]);

function rampItem(name, low, high) {
  const ramp = element("i", { className: "ramp", style: `background: linear-gradient(to right, ${RAMP})` });
  return element("li", {}, element("b", {}, name), "\u2003", low, ramp, high);
}

// How a view of risk or of a measure turns a line's values into shades of `RAMP`. `bit` marks it as overdue.
function shading(view) {
  if (view === "risk") {
    const zmax = Math.ceil(Math.log10(general.topRisk || 1));
    const zmin = zmax - RISK_DECADES;
    const legend = rampItem(say("risk_scale"), `≤ ${roughMoney(10 ** zmin)}`, roughMoney(10 ** zmax));
    return { key: view, bit: 0, read: (code) => Math.max(Math.log10(riskOf(code)), zmin), zmin, zmax, legend };
  }
  const { name, top, bit, decimals } = general.measures.find(({ key }) => key === view);
  const legend = rampItem(name, "0", `≥ ${figure(top, decimals)}`);
  return { key: view, bit, read: (value) => value, zmin: 0, zmax: top, legend };
}

// Boxes of one row that lie closer than `gap` become one, so that a long line has no more of them than pixels.
function joinBoxes(boxes, gap) {
  const joined = [];
  for (const box of boxes.sort((one, other) => one[2] - other[2] || one[0] - other[0])) {
    const last = joined.at(-1);
    if (last?.[2] === box[2] && box[0] - last[1] < gap) last[1] = Math.max(last[1], box[1]);
    else joined.push(box);
  }
  return joined;
}

class Diagram {
  view = "works";
  hiddenWorks = new Set();
  plot = byId("diagram");
  lanes = laneEdges();
  year; // counted from 0: the one that a map shows, if there is a map

  constructor(runs) {
    this.runs = runs;
  }

  // Rows are tall while they are few, and the whole stays inside one screen or page.
  rowsHeight() {
    return Math.max(Math.min(40 * periods, 440), Math.min(17 * periods, 820));
  }

  // The length of line under one pixel.
  get pixel() {
    return (this.range[1] - this.range[0]) / (this.plot.clientWidth - MARGIN.l - MARGIN.r);
  }

  // [left, right, top, bottom] of a work on these lots of the line.
  boxOf(work, period, first, last) {
    const [one, other, [top, bottom]] = [this.line.x[first], this.line.x[last], this.lanes.get(general.works[work].lane)];
    return [Math.min(one, other), Math.max(one, other) + lotLength, timeOf(period + top), timeOf(period + bottom)];
  }

  // Whether a box is in view, or so near that a drag can bring it there.
  isNear([left, right, top, bottom]) {
    const meets = (from, to, low, high) => to > low - DRAG_REACH * (high - low) && from < high + DRAG_REACH * (high - low);
    return meets(left, right, this.range[0], this.range[1]) && (!this.years || meets(top, bottom, this.years[1], this.years[0]));
  }

  async showLine(index) {
    byId("line").value = index;
    const line = await loadLine(index, this.runs);
    if (Number(byId("line").value) !== index) return; // another line was chosen meanwhile
    Object.assign(this, { line, band: structureBand(line), range: line.extent });
    this.lot = this.riskiestLot();
    await this.draw();
  }

  async open(index, lot) {
    if (this.line.index !== index) await this.showLine(index);
    if (this.line.index === index) await this.select(lot ?? this.lot);
  }

  riskiestLot() {
    const totals = new Float64Array(this.line.x.length);
    this.line.risk.forEach((code, at) => (totals[Math.floor(at / periods)] += riskOf(code)));
    return totals.reduce((best, total, lot) => (total > totals[best] ? lot : best), 0);
  }

  async select(lot) {
    this.lot = lot;
    const x = this.line.x[lot] + lotLength / 2;
    if (x < this.range[0] || x > this.range[1]) {
      this.range = this.window(x, this.range[1] - this.range[0]);
      await this.draw();
    } else await Plotly.relayout(this.plot, { "shapes[0].x0": x, "shapes[0].x1": x, ...this.yearChange() });
    this.announce();
    await this.showLot();
  }

  showLot() {
    return showLot(this.runs, this.line, this.lot);
  }

  // Tells the map that the plan, or what is shown of it, has changed.
  announce() {
    this.plot.dispatchEvent(new CustomEvent("diagramchange"));
  }

  async showYear(year) {
    this.year = year;
    this.announce();
    await Plotly.relayout(this.plot, this.yearChange());
  }

  // Given whole, a shape would be added to the others.
  yearChange() {
    return Object.fromEntries(Object.entries(this.yearFrame()).map(([key, value]) => [`shapes[1].${key}`, value]));
  }

  yearFrame() {
    const [y0, visible] = [firstYear + (this.year ?? 0), this.year !== undefined];
    return { type: "rect", visible, xref: "paper", x0: 0, x1: 1, y0, y1: y0 + 1, line: { color: colours.ink, width: 1 } };
  }

  // A range of this width about this middle, kept on the line.
  window(middle, width) {
    const [low, high] = this.line.extent;
    const kept = Math.min(Math.max(width, 4 * lotLength), high - low);
    const left = Math.min(Math.max(middle - kept / 2, low), high - kept);
    return [left, left + kept];
  }

  move(shift, factor) {
    const width = this.range[1] - this.range[0];
    const chosen = this.line.x[this.lot] + lotLength / 2;
    const nearer = factor < 1 && chosen > this.range[0] && chosen < this.range[1];
    this.range = this.window(nearer ? chosen : this.range[0] + width * (0.5 + shift), width * factor);
    if (factor === Infinity) this.years = undefined;
    return this.draw();
  }

  overdueLayer(bits, colour) {
    const read = (flags) => (flags & bits ? 1 : NaN);
    if (!this.line.overdue.some((flags) => flags & bits)) return { traces: [], legend: [] };
    const trace = heatmap(this.line, this.range, this.line.overdue, read, {
      colorscale: evenScale([colour, colour]),
      zmin: 0,
      zmax: 1,
    });
    return { traces: [trace], legend: [legendItem(colour, say("overdue"))] };
  }

  worksLayer() {
    const { runs, line } = this;
    const boxes = general.works.map(() => []);
    for (const run of line.runs) {
      const [work, first] = [runs.work[run], runs.first[run]];
      boxes[work].push(this.boxOf(work, runs.period[run], first, first + runs.lots[run] - 1));
    }
    const present = indices(boxes.length).filter((work) => boxes[work].length);
    const toggle = (work) => () => {
      if (!this.hiddenWorks.delete(work)) this.hiddenWorks.add(work);
      this.draw();
    };
    const trace = (work) => {
      const { colour, rare } = general.works[work]; // an outline keeps an improvement of one lot in sight
      const near = boxes[work].filter((box) => this.isNear(box));
      const shown = joinBoxes(near, this.pixel * (near.length > MANY_RUNS ? COLUMN_PIXELS : 0.5));
      return rectangles(shown, colour, rare ? { line: { width: 1, color: colour, simplify: false } } : {});
    };
    return {
      traces: present.filter((work) => !this.hiddenWorks.has(work)).map(trace),
      legend: present.map((work) => {
        const { colour, name } = general.works[work];
        const button = element("button", { onclick: toggle(work) }, swatch(colour), name);
        button.setAttribute("aria-pressed", !this.hiddenWorks.has(work));
        return element("li", {}, button);
      }),
    };
  }

  layers() {
    const { line, range } = this;
    if (this.view === "works") return [this.worksLayer(), this.overdueLayer(~0, colours.overdueTint)];
    const { key, bit, read, zmin, zmax, legend } = shading(this.view);
    const trace = heatmap(line, range, line[key], read, { colorscale: evenScale(RAMP), zmin, zmax });
    return [{ traces: [trace], legend: [legend] }, this.overdueLayer(bit, colours.overdueBright)];
  }

  draw() {
    const layers = this.layers();
    const view = byId("views").querySelector(`[data-view="${this.view}"]`).textContent;
    byId("diagram-title").textContent = say("line_title", { line: general.lines[this.line.index], view });
    byId("diagram-legend").replaceChildren(...layers.flatMap(({ legend }) => legend));
    byId("band-legend").replaceChildren(...this.band.legend);
    this.announce();
    return draw(this.plot, [...this.band.traces, ...layers.flatMap(({ traces }) => traces)], this.layout());
  }

  layout() {
    const { height, above } = this.band;
    const split = 1 - height / (height + this.rowsHeight());
    const places = placeNames(this.line, this.range, this.plot.clientWidth - MARGIN.l - MARGIN.r);
    const x = this.line.x[this.lot] + lotLength / 2;
    const labelled = indices(general.years).filter((at) => general.years <= 54 || (firstYear + at) % 2 === 0);
    return {
      height: MARGIN.t + above + height + this.rowsHeight() + MARGIN.b,
      margin: { ...MARGIN, t: MARGIN.t + above },
      annotations: places.annotations,
      hovermode: false,
      dragmode: "zoom",
      xaxis: {
        range: [...this.range],
        fixedrange: false,
        showgrid: true,
        tickformat: "~f",
        nticks: 14,
        title: { text: say(this.line.overlaps ? "distance_axis" : "km_axis"), standoff: 6, font: { size: 12 } },
      },
      yaxis: {
        domain: [0, split],
        range: [...(this.years ?? [timeOf(periods), timeOf(0)])],
        fixedrange: false,
        showgrid: false,
        tickvals: labelled.map((at) => firstYear + at + 0.5),
        ticktext: labelled.map((at) => String(firstYear + at)),
        tickfont: { size: 11 },
        minor: { tick0: firstYear, dtick: 1, showgrid: true, gridcolor: "#CDD4DB" },
      },
      yaxis2: { ...this.band.axis, domain: [split + 0.012, 1], anchor: "x", showgrid: false, tickfont: { size: 11 } },
      shapes: [
        {
          type: "line",
          x0: x,
          x1: x,
          yref: "paper",
          y0: 0,
          y1: 1,
          line: { color: colours.ink, width: 1, dash: "3px,3px" },
        },
        this.yearFrame(),
        ...places.shapes,
      ],
    };
  }

  // The lot and period under the pointer. Over the band there is no period.
  locate({ clientX, clientY }) {
    const frame = this.plot.getBoundingClientRect();
    const across = (clientX - frame.left - MARGIN.l) / (frame.width - MARGIN.l - MARGIN.r);
    const down = (clientY - frame.top - MARGIN.t - this.band.above - this.band.height) / this.rowsHeight();
    const x = this.range[0] + across * (this.range[1] - this.range[0]);
    const lot = nearestLot(this.line.x, x);
    if (across < 0 || across > 1 || down >= 1 || Math.abs(this.line.x[lot] + lotLength / 2 - x) > lotLength) return null;
    const [last, first] = this.plot.layout.yaxis.range;
    const period = Math.floor((first + down * (last - first) - firstYear) * perYear);
    return { lot, period: down >= 0 && period >= 0 && period < periods ? period : null };
  }

  tipLines({ lot, period }) {
    const { runs, line } = this;
    const row = (className, ...children) => element("div", { className }, ...children);
    const head = [row("", element("b", {}, placeOf(line, lot))), row("muted", structureOf(line, lot))];
    if (period === null) return head;
    const at = lot * periods + period;
    const works = runsOnLot(runs, line, lot)
      .filter((run) => runs.period[run] === period)
      .map((run) => {
        const { colour, name } = general.works[runs.work[run]];
        return row(
          "",
          swatch(colour),
          `${name} ${say("span", { from: runs.from[run].toFixed(3), to: runs.to[run].toFixed(3) })}, ${money(runs.cost[run])}`,
        );
      });
    const readings = general.measures
      .filter(({ key }) => !Number.isNaN(line[key][at]))
      .map((measure) => {
        const [{ key, name, decimals }, late] = [measure, isOverdue(line, measure, lot, period)];
        return row(
          late ? "alert" : "muted",
          `${name}: ${figure(line[key][at], decimals)} ${late ? say("overdue") : ""}`,
        );
      });
    const risk = row("muted", `${say("risk")}: ${say("about", { amount: roughMoney(riskOf(line.risk[at])) })}`);
    return [
      ...head,
      row("", element("b", {}, when(period))),
      ...(works.length ? works : [row("", say("no_work"))]),
      ...readings,
      risk,
    ];
  }

  hover(event) {
    const found = event.buttons ? null : this.locate(event);
    showTip(event, found && this.tipLines(found));
  }

  click(event) {
    const found = this.locate(event);
    if (!found) return;
    if (this.year !== undefined && found.period !== null) this.year = Math.floor(found.period / perYear);
    this.select(found.lot);
  }

  // The reader has dragged the axes to these ranges.
  dragged(range, years) {
    Object.assign(this, { range, years });
    this.draw();
  }

  listen() {
    const { plot } = this;
    plot.addEventListener("mousemove", (event) => this.hover(event));
    plot.addEventListener("mouseleave", () => (byId("tip").hidden = true));
    addEventListener("scroll", () => (byId("tip").hidden = true));
    plot.addEventListener("click", (event) => this.click(event));
    plot.on("plotly_doubleclick", () => this.move(0, Infinity));
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("range"))) return;
      this.dragged([...plot.layout.xaxis.range], [...plot.layout.yaxis.range]);
    });
    byId("line").onchange = (event) => this.open(Number(event.target.value));
    for (const button of byId("views").children) {
      button.onclick = () => {
        for (const other of byId("views").children) other.setAttribute("aria-pressed", other === button);
        this.view = button.dataset.view;
        this.draw();
      };
    }
    const moves = {
      earlier: [-0.5, 1],
      later: [0.5, 1],
      zoom_in: [0, 0.4],
      zoom_out: [0, 2.5],
      whole_line: [0, Infinity],
    };
    for (const [id, move] of Object.entries(moves)) byId(id).onclick = () => this.move(...move);
    const step = (by) => () => this.select(this.line.order[this.line.order.indexOf(this.lot) + by] ?? this.lot);
    byId("previous_lot").onclick = step(-1);
    byId("next_lot").onclick = step(1);
    byId("lot-km").onchange = ({ target }) =>
      target.value && this.select(nearestLot(this.line.post, target.valueAsNumber));
  }
}
