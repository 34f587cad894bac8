// What is chosen and shown, and the edits that go to the server. No script prices anything.

import { get, onChange, onState, post, state } from "../frame/api.js";
import { fill, showError } from "../frame/widgets.js";
import { figure } from "../frame/words.js";
import { PlanChart } from "./chart.js";
import { listenToPointer } from "./dragging.js";
import { effectPanel } from "./effect.js";
import { jobPanel, jobText } from "./form.js";
import { asJob, asRun, clamp, isSamePlace, jobOf, periodOf, shortestJob } from "./jobs.js";
import { listenToKeys } from "./keys.js";
import { layout, TABS } from "./layout.js";
import { changeList, ruleList } from "./lists.js";
import { Reasons } from "./reasons.js";

async function unpacked({ runs, excluded, moved, ...others }) {
  const rows = moved && moved.line.map((_, at) => Object.fromEntries(Object.entries(moved).map(([key, cells]) => [key, cells[at]])));
  return { ...others, runs: await unpack(runs), excluded: await unpack(excluded), moved: rows };
}

// Drawing a panel again would lose the focus, so that is put back.
function refill(id, children) {
  const focused = byId(id).contains(document.activeElement) && document.activeElement.id;
  fill(byId(id), children);
  if (focused) (byId(focused) ?? byId("diagram")).focus();
}

export class Editor {
  tab = "job";
  draft = null; // a job that is being added
  period = 0; // of the last click
  waiting = 0; // changes that the chart does not show yet
  reasons = new Reasons();
  #steps = null; // of a job that the keys are changing: { gesture, before, after, chosen, revision }
  #queue = Promise.resolve();

  constructor(root) {
    root.classList.add("full");
    root.append(...layout(this));
    source.line = (index) => get("plan/line", { line: general.lines[index] });
  }

  get isSolving() {
    return state.search?.status === "running";
  }

  async start(view) {
    this.view = await unpacked(view);
    const chart = (this.chart = byId("diagram").chart = new PlanChart(this));
    await chart.showLine(0);
    chart.listen();
    listenToPointer(this);
    listenToKeys(this);
    new ResizeObserver(() => requestAnimationFrame(() => chart.draw())).observe(byId("chart-room"));
    onChange((now, cause) => cause === "plan/edit" || this.#inTurn(() => this.#refresh(now, cause)));
    onState((now, before) => now.search?.status !== before.search?.status && this.#showPanels());
    this.#showPanels();
  }

  // Edits take turns, and each is worked out from what the one before has left.
  #inTurn(task) {
    this.waiting++;
    byId("editor").ariaBusy = "true";
    const done = () => (byId("editor").ariaBusy = --this.waiting ? "true" : null);
    return (this.#queue = this.#queue.then(task).catch(showError).then(done));
  }

  // `shape(job)` gives the job before and after, from the chosen one. What the user places is locked.
  change(shape) {
    return this.#inTurn(async () => {
      const [before, after] = (!this.isSolving && shape(this.chart.job)) || [];
      const isInPlace = before && after && !before.excluded && isSamePlace(before, after);
      if ((!before && !after) || (isInPlace && before.locked === after.locked)) return;
      const placed = after && { ...after, locked: isInPlace ? after.locked : true };
      const view = await post("plan/edit", { before: before && asRun(before), after: placed && asRun(placed) });
      this.draft = null;
      if (!["lot", "map"].includes(this.tab)) this.tab = "job";
      await this.#take(view, after ?? before);
    });
  }

  // Steps of one gesture make one edit, from the job as it was before the first.
  step(gesture, shape) {
    return this.#inTurn(async () => {
      const [{ job }, last] = [this.chart, this.#steps];
      if (this.isSolving || !job || job.excluded) return;
      const amends = last?.gesture === gesture && last.revision === state.revision && isSamePlace(last.chosen, job);
      const [before, present] = amends ? [last.before, last.after] : [job, job];
      const after = { ...shape(present), locked: true };
      if (isSamePlace(present, after)) return;
      if (isSamePlace(before, after)) return post("undo");
      await this.#take(await post("plan/edit", { before: asRun(before), after: asRun(after) }, { amends }), after);
      this.#steps = { gesture, before, after, chosen: this.chart.job ?? after, revision: state.revision };
    });
  }

  remove() {
    return this.change((job) => [job, null]);
  }

  toggleLock() {
    return this.change((job) => job && !job.excluded && [job, { ...job, locked: !job.locked }]);
  }

  replan(lockUntil) {
    this.isReplanning = true;
    return post("plan/replan", { lock_until: lockUntil });
  }

  // After an undo or a redo, the job that it changed is chosen.
  async #refresh(now, cause) {
    const view = now.project.plan && (await get("plan"));
    if (view?.instance !== this.view.instance) return location.reload();
    const edit = { undo: this.view.effect, redo: view.effect }[cause];
    const run = cause === "undo" ? edit?.before : (edit?.after ?? edit?.before);
    const isRepaired = view.effect?.kind === "replan" && this.isReplanning;
    if (isRepaired) [this.tab, this.chart.showsMoved, this.isReplanning] = ["moved", true, false];
    await this.#take(view, run ? asJob(run) : this.chart.job, Boolean(run));
  }

  // The jobs are drawn at once. The line's forecast, which takes longer, follows.
  async #take(view, wanted, reveals = true) {
    const { chart } = this;
    this.view = await unpacked(view);
    chart.setRuns(this.view.runs);
    chart.job = wanted?.line === chart.line.index ? this.#find(wanted) : null;
    if (chart.job && reveals) this.#follow(chart.job);
    this.#showPanels();
    await chart.draw();
    this.#loadForecast().catch(showError);
  }

  async #loadForecast() {
    const { chart, view } = this;
    await nextFrame();
    await this.#queue;
    if (this.view !== view) return;
    const line = await loadLine(chart.line.index, view.runs);
    if (this.view !== view || chart.line.index !== line.index) return;
    chart.line = line;
    await chart.draw();
    await this.showLot();
  }

  // The job that now holds these lots. It may have joined its neighbours.
  #find({ line, work, period, first, last }) {
    const { runs, excluded } = this.view;
    for (const list of [runs, excluded]) {
      const jobs = runsOnLine(list, line).filter((run) => list.work[run] === work && list.period[run] === period);
      const found = jobs.map((run) => jobOf(list, run, list === excluded)).find((job) => job.first <= last && first <= job.last);
      if (found) return found;
    }
    return null;
  }

  #follow(job, lot = clamp(this.chart.lot, job.first, job.last)) {
    [this.period, this.chart.lot] = [job.period, lot];
    this.chart.reveal(job);
  }

  async choose(job, lot = job ? (job.first + job.last) >> 1 : undefined) {
    [this.chart.job, this.draft] = [job, null];
    if (job) this.#follow(job, lot);
    this.#showPanels();
    await this.chart.draw();
  }

  clicked(event) {
    const { chart } = this;
    const [found, job] = [chart.locate(event), chart.jobAt(event)];
    if (!found || this.ignoresClick) return;
    [this.period, chart.lot] = [found.period ?? this.period, found.lot];
    if (chart.year !== undefined) chart.year = Math.floor(this.period / perYear);
    if (this.tab !== "map") this.tab = job ? "job" : "lot";
    this.choose(job, job && clamp(found.lot, job.first, job.last));
  }

  // Shows a place that a list names. A job there is chosen.
  async #visit(index, period, lotsOf, work) {
    const { chart } = this;
    if (chart.line.index !== index) await chart.showLine(index);
    const [first, last] = lotsOf(chart.line);
    const place = { line: index, work: work ?? 0, period: Math.min(period, periods - 1), first, last };
    const inYear = chart.jobs().filter((job) => yearOf(job.period) === yearOf(period) && job.first <= last && first <= job.last);
    const [left, right] = chart.boxOfJob(place);
    const width = Math.max(Math.min(chart.range[1] - chart.range[0], 200 * lotLength), 1.5 * (right - left));
    chart.range = chart.window((left + right) / 2, width);
    this.#follow(place, first);
    await this.choose(work === undefined ? (inYear.find((job) => job.locked) ?? inYear[0] ?? null) : this.#find(place), first);
  }

  beginAdding(focusesForm = false) {
    const { chart } = this;
    const work = chart.job?.work ?? Math.max(general.works.findIndex(({ offered }) => offered), 0);
    [chart.job, this.tab] = [null, "job"];
    this.redraft(shortestJob(chart.line, work, this.period, chart.lot));
    byId("views").firstChild.click();
    if (focusesForm) byId("job-work").focus();
  }

  redraft(job) {
    this.draft = job;
    this.chart.hiddenWorks.delete(job.work);
    this.#showPanels();
  }

  focusForm() {
    this.showTab("job");
    byId("panel-job").querySelector("select, button")?.focus();
  }

  turnYears(by) {
    const { chart } = this;
    chart.showYears(chart.yearCount, (chart.years?.[1] ?? firstYear) + by * Math.ceil(chart.yearCount / 2));
    return chart.draw();
  }

  showYears(count) {
    this.chart.showYears(count);
    if (this.chart.job) this.chart.reveal(this.chart.job);
    return this.chart.draw();
  }

  showTab(tab) {
    this.tab = tab;
    this.#showPanels();
    if (tab === "map") this.map ??= mountMap(byId("panel-map"), this.chart, general.shapes);
  }

  // The chart calls this as it draws.
  drawn() {
    const { chart } = this;
    for (const button of document.querySelectorAll("[data-years]")) button.ariaPressed = Number(button.dataset.years) === chart.yearCount;
    byId("earlier_years").disabled = !(chart.years?.[1] > firstYear);
    byId("later_years").disabled = !(chart.years?.[0] < firstYear + general.years);
    if (![chart.job, this.draft].some((job) => job && job.line !== chart.line.index)) return;
    chart.job = this.draft = null;
    this.#showPanels();
  }

  showLot() {
    const { runs, line, lot } = this.chart;
    if (this.tab !== "lot") return;
    this.reasons.ask({ line: general.lines[line.index], lot, year: yearOf(this.period), revision: state.revision });
    return showLot(runs, line, lot, true);
  }

  #showPanels() {
    const { view, chart } = this;
    const counts = { rules: view.violations.count, moved: view.moved?.length };
    for (const name of TABS) {
      Object.assign(byId(`tab-${name}`), { ariaSelected: name === this.tab, tabIndex: name === this.tab ? 0 : -1 });
      byId(`tab-${name}`).lastChild.textContent = counts[name] ? figure(counts[name]) : "";
      byId(`panel-${name}`).hidden = name !== this.tab;
    }
    byId("editor").dataset.tab = this.tab;
    byId("replan").disabled = byId("add").disabled = this.isSolving;
    byId("add").ariaPressed = Boolean(this.draft);
    byId("chosen").textContent = chart.job ? jobText(chart.job, chart.line) : "";
    refill("panel-job", jobPanel(this));
    if (this.listed !== view) this.#showLists(view);
    this.showLot();
  }

  #showLists(view) {
    const lotsBetween = (from, to) => (line) =>
      [from + lotLength / 2, to - lotLength / 2].map((post) => nearestLot(line.post, post)).sort((one, other) => one - other);
    const showRule = ({ line, year, from, to }) => this.#visit(general.lines.indexOf(line), periodOf(year), lotsBetween(from, to));
    const showChange = ({ line, period, first, last, work }) => this.#visit(line, period, () => [first, last], work);
    this.listed = view;
    fill(byId("effect"), effectPanel(view, () => this.showTab("rules")));
    fill(byId("panel-rules"), ruleList(view, showRule));
    fill(byId("panel-moved"), changeList(view, showChange));
  }
}
