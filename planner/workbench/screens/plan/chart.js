// The report's chart, with what an editor must see on it: the chosen job, locks, deleted jobs, broken rules and changes.

import { say as phrase } from "../frame/words.js";
import { clamp, jobOf, periodOf, workNumber } from "./jobs.js";

const ACCENT = "#0B68A8";
const MOVED = "#C2189B";
const OPENING_YEARS = 10; // so that rows are tall enough to take hold of a job
const LEAST_ROW = 7; // pixels
const MARK_WIDTH = 5; // pixels at least, so that a mark on one lot can be seen on a whole line
const REACH = 3; // pixels around a job that still pick it
export const HANDLE = 7; // pixels from the chosen job's end to the middle of its handle

const outlined = (boxes, color, width, dash) =>
  rectangles(boxes, color, { fill: "none", line: { color, width, dash, simplify: false } });
const outlineItem = (colour, name, kind = "") => legendItem(colour, name, `outline ${kind}`);

export class PlanChart extends Diagram {
  job = null; // the chosen one
  showsMoved = true;
  #listed; // the jobs of `line`, which is replaced whenever the plan changes

  // `editor` has the plan's `view`, and shows the chosen lot.
  constructor(editor) {
    super(editor.view.runs);
    this.editor = editor;
    this.showYears(OPENING_YEARS);
  }

  setRuns(runs) {
    this.runs = runs;
    this.line = { ...this.line, runs: runsOnLine(runs, this.line.index) };
  }

  // Loading a line takes a while, and the plan may have changed meanwhile.
  async showLine(index) {
    const { runs } = this;
    await super.showLine(index);
    if (this.runs !== runs && this.line.index === index) await this.showLine(index);
  }

  rowsHeight() {
    const room = this.plot.parentNode.clientHeight - MARGIN.t - MARGIN.b - this.band.above - this.band.height;
    return clamp(room, LEAST_ROW * this.yearCount, 90 * this.yearCount);
  }

  get yearCount() {
    return this.years ? this.years[0] - this.years[1] : general.years;
  }

  // So many years, from this one as far as the horizon allows.
  showYears(count, first = this.years?.[1] ?? firstYear) {
    const top = clamp(Math.round(first), firstYear, firstYear + general.years - count);
    this.years = count < general.years ? [top + count, top] : undefined;
  }

  // "Whole line" leaves the years alone, as they have buttons of their own.
  move(shift, factor) {
    return super.move(shift, Math.min(factor, Number.MAX_VALUE));
  }

  dragged([left, right], [, top]) {
    this.range = this.window((left + right) / 2, right - left);
    this.showYears(this.yearCount, top);
    this.draw();
  }

  zoomAbout(x, factor) {
    const [left, right] = this.range.map((end) => x + (end - x) * factor);
    const narrowest = 4 * lotLength;
    if (factor > 1 || this.range[1] - this.range[0] > narrowest * 1.01) this.range = this.window((left + right) / 2, right - left);
  }

  // Scrolls, if need be, so that a part of the job is in view.
  reveal(job) {
    const [[left, right], year, count] = [this.boxOfJob(job), yearOf(job.period), this.yearCount];
    if (right <= this.range[0] || left >= this.range[1]) this.range = this.window((left + right) / 2, this.range[1] - this.range[0]);
    if (this.years) this.showYears(count, clamp(this.years[1], year - count + 1, year));
    if (this.year !== undefined) this.year = year - firstYear;
  }

  showLot() {
    return this.editor.showLot();
  }

  click(event) {
    this.editor.clicked(event);
  }

  async draw() {
    if (!this.line) return;
    const drawn = super.draw();
    this.editor.drawn();
    await drawn;
  }

  boxOfJob({ work, period, first, last }) {
    return this.boxOf(work, period, first, last);
  }

  // The jobs that can be picked on this line: those that are drawn, and the deleted ones.
  jobs() {
    if (this.view !== "works") return [];
    const [{ line, runs }, { excluded }] = [this, this.editor.view];
    if (this.#listed?.line !== line) {
      const deleted = runsOnLine(excluded, line.index).map((run) => jobOf(excluded, run, true));
      this.#listed = { line, jobs: line.runs.map((run) => jobOf(runs, run)).concat(deleted) };
    }
    return this.#listed.jobs.filter(({ work }) => !this.hiddenWorks.has(work));
  }

  // Between the page's pixels and the chart's axes.
  frame() {
    const { left, top } = this.plot.getBoundingClientRect();
    const [last, first] = this.years ?? [timeOf(periods), timeOf(0)];
    const [x0, y0] = [left + MARGIN.l, top + MARGIN.t + this.band.above + this.band.height];
    const [pixel, height] = [this.pixel, this.rowsHeight()];
    return {
      x: (clientX) => this.range[0] + (clientX - x0) * pixel,
      time: (clientY) => first + ((clientY - y0) / height) * (last - first),
      place: ([from, to, upper, lower]) => [
        ...[from, to].map((x) => x0 + (clamp(x, ...this.range) - this.range[0]) / pixel),
        ...[upper, lower].map((time) => y0 + ((time - first) / (last - first)) * height),
      ],
    };
  }

  // The nearest job in the pointer's row, if one is within reach.
  jobAt(event) {
    const [frame, found] = [this.frame(), this.locate(event)];
    if (found?.period == null) return null;
    let [best, least] = [null, Infinity];
    for (const job of this.jobs().filter(({ period }) => period === found.period)) {
      const box = this.boxOfJob(job);
      if (box[1] < this.range[0] || box[0] > this.range[1]) continue;
      const [left, right, top, bottom] = frame.place(box);
      const off = [Math.max(left - event.clientX, event.clientX - right, 0), Math.max(top - event.clientY, event.clientY - bottom, 0)];
      const distance = Math.hypot(...off) + (job.excluded ? 0.5 : 0);
      if (Math.max(...off) <= REACH && distance < least) [best, least] = [job, distance];
    }
    return best;
  }

  layers() {
    const layers = super.layers();
    if (this.view !== "works") return [...layers, this.brokenLayer()];
    return [...layers, this.movedLayer(), this.heldLayer(), this.brokenLayer(), this.chosenLayer()];
  }

  marks(boxes) {
    const least = MARK_WIDTH * this.pixel;
    return boxes
      .filter((box) => this.isNear(box))
      .map(([left, right, ...rows]) => {
        const more = Math.max(least - (right - left), 0) / 2;
        return [left - more, right + more, ...rows];
      });
  }

  heldLayer() {
    const jobs = this.jobs();
    const [locked, excluded] = ["locked", "excluded"].map((key) => jobs.filter((job) => job[key]).map((job) => this.boxOfJob(job)));
    return {
      traces: [outlined(this.marks(locked), colours.ink, 1.6), outlined(this.marks(excluded), colours.ink, 1.2, "2px,2px")],
      legend: [
        locked.length > 0 && outlineItem(colours.ink, phrase("legend.locked")),
        excluded.length > 0 && outlineItem(colours.ink, phrase("legend.excluded"), "dotted"),
      ].filter(Boolean),
    };
  }

  // Where the last repair put work, and where it took work away.
  movedLayer() {
    const own = this.editor.view.moved?.filter((change) => change.line === general.lines[this.line.index]) ?? [];
    if (!own.length) return { traces: [], legend: [] };
    const boxes = (side) =>
      own
        .filter((change) => change[`year_${side}`] !== null && !this.hiddenWorks.has(workNumber(change.work)))
        .map(({ work, first_lot, last_lot, ...times }) =>
          this.boxOf(workNumber(work), periodOf(times[`year_${side}`], times[`period_${side}`]), first_lot, last_lot),
        );
    const toggle = (name, kind) => {
      const onclick = () => {
        this.showsMoved = !this.showsMoved;
        this.draw();
      };
      return element("li", {}, element("button", { onclick, ariaPressed: this.showsMoved }, swatch(MOVED, `outline ${kind}`), name));
    };
    const traces = [outlined(this.marks(boxes("after")), MOVED, 1.6), outlined(this.marks(boxes("before")), MOVED, 1, "2px,2px")];
    return { traces: this.showsMoved ? traces : [], legend: [toggle(phrase("legend.moved_to"), ""), toggle(phrase("legend.moved_from"), "dotted")] };
  }

  brokenLayer() {
    const { line } = this;
    const boxes = this.editor.view.violations.listed
      .filter((broken) => broken.from !== null && broken.line === general.lines[line.index])
      .map(({ from, to, year }) => {
        const ends = [from, to - lotLength].map((post) => line.x[nearestLot(line.post, post + lotLength / 2)]);
        return [Math.min(...ends) - 2 * this.pixel, Math.max(...ends) + lotLength + 2 * this.pixel, year, year + 1];
      });
    const legend = boxes.length ? [outlineItem(colours.overdue, phrase("legend.broken"))] : [];
    return { traces: [outlined(this.marks(boxes), colours.overdue, 1.6)], legend };
  }

  chosenLayer() {
    const { job } = this;
    if (job?.line !== this.line.index) return { traces: [], legend: [] };
    const [left, right, top, bottom] = this.boxOfJob(job);
    const [across, down] = [2.5 * this.pixel, (2.5 * this.yearCount) / this.rowsHeight()];
    const handles = {
      type: "scatter",
      mode: "markers",
      x: [left - HANDLE * this.pixel, right + HANDLE * this.pixel],
      y: [(top + bottom) / 2, (top + bottom) / 2],
      marker: { symbol: ["triangle-left", "triangle-right"], size: 9, color: ACCENT, line: { color: "#fff", width: 1 } },
      hoverinfo: "skip",
    };
    const frame = outlined([[left - across, right + across, top - down, bottom + down]], ACCENT, 2);
    return { traces: job.excluded ? [frame] : [frame, handles], legend: [] };
  }

  // A year in which a limit is exceeded has a red label.
  layout() {
    const layout = super.layout();
    const over = new Set(this.editor.view.limits.filter(({ isOver }) => isOver).map(({ lastYear }) => lastYear));
    const step = Math.ceil(11 / (this.rowsHeight() / this.yearCount));
    const years = indices(general.years).map((at) => firstYear + at).filter((year) => year % step === 0 || over.has(year));
    const label = (year) => (over.has(year) ? `<b style="color:${colours.overdue}">▲ ${year}</b>` : String(year));
    Object.assign(layout.yaxis, { fixedrange: !this.years, ticks: "", tickvals: years.map((year) => year + 0.5), ticktext: years.map(label) });
    return { ...layout, dragmode: "pan" };
  }
}
