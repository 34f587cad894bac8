import { address, get, loadScripts, onChange, onState, post, state } from "../frame/api.js";
import { plot } from "../frame/plot.js";
import { button, card, emptyState, field, fill, h, notice, numberIn, pageHead, select, stat } from "../frame/widgets.js";
import { figure, gapText, hasPhrase, say } from "../frame/words.js";

const GAPS = [0.02, 0.01, 0.005, 0.001, 0.0001];
const MOST_SECONDS = 86_400;
const CHART_MS = 1500; // drawing takes time from the search

class Form {
  constructor(timeLimit) {
    this.seconds = h("input", { id: "time-limit", inputMode: "decimal", value: timeLimit });
    this.secondsField = field(say("form.time_limit"), this.seconds);
    this.gap = select(GAPS.map((gap) => [gap, `${gap * 100}%`]), 0.005, { id: "gap" });
    this.from = select([["plan", say("form.from_plan")], ["afresh", say("form.afresh")]], "plan", { id: "from" });
    this.from.onchange = () => this.update();
    const { firstYear, lastYear } = state.project;
    const years = Array.from({ length: lastYear - firstYear + 1 }, (_, at) => firstYear + at);
    const kept = years.map((year) => [year, say("form.keep_until", { year })]);
    this.until = select([["", say("form.keep_none")], ...kept], "", { id: "lock-until" });
    this.fromField = field(say("form.from"), this.from, say("form.from_hint"));
    this.untilField = field(say("form.keep"), this.until);
    this.start = button(say("form.solve"), () => this.send(), { id: "solve", class: "primary large" });
    this.stop = button(say("form.stop"), () => post("stop"), { id: "solve-stop", class: "large" });
    this.seconds.onkeydown = (event) => event.key === "Enter" && this.start.click();
    const gapField = field(say("form.gap"), this.gap, say("form.gap_hint"));
    this.fields = h("fieldset", { class: "stack" }, this.secondsField, gapField, this.fromField, this.untilField);
    this.node = card(say("form.title"), h("div", { class: "stack" }, this.fields, this.start, this.stop));
  }

  update() {
    const isRunning = state.search?.status === "running";
    const hadFocus = [this.start, this.stop].includes(document.activeElement);
    this.fields.disabled = this.start.hidden = isRunning;
    this.stop.hidden = !isRunning;
    this.fromField.hidden = !state.project.plan;
    this.untilField.hidden = !state.project.plan || this.from.value === "afresh";
    if (hadFocus) (isRunning ? this.stop : this.start).focus();
  }

  async send() {
    const seconds = numberIn(this.seconds.value);
    const isValid = seconds > 0 && seconds <= MOST_SECONDS;
    this.secondsField.setError(isValid ? "" : say("form.bad_time", { most: figure(MOST_SECONDS) }));
    if (!isValid) return this.seconds.focus();
    await post("solve", {
      time_limit: seconds,
      gap: Number(this.gap.value),
      afresh: this.from.value === "afresh",
      lock_until: (!this.untilField.hidden && Number(this.until.value)) || null,
    });
  }
}

function stageOf({ stage, stopping }) {
  const key = `stages.${stage.replaceAll(" ", "_").toLowerCase()}`;
  return say(stopping ? "stages.stopping" : hasPhrase(key) ? key : "stages.other");
}

const liveFigures = (search) => [
  stat(say("live.cost"), search.costText ?? "–", say("live.cost_note")),
  stat(say("live.bound"), search.boundText ?? "–", say("live.bound_note")),
  stat(say("frame.gap"), search.gap === null ? "–" : gapText(search.gap), say("live.gap_note")),
];

// The first plans and bounds are far off, and would flatten the rest of the chart.
function rangeOf(cost, bound) {
  if (!cost || !bound) return undefined;
  const margin = Math.max(3 * (cost - bound), 0.04 * cost);
  return [Math.max(bound - margin, 0), cost + margin];
}

async function drawChart(node, unit, search) {
  const { seconds, cost, bound, unit: label } = await get("solve/progress");
  unit.textContent = bound.length ? label : "";
  const trace = (values, name, color) => ({
    x: [...seconds, 1.02 * Math.max(search.seconds, ...seconds)],
    y: [...values, values.at(-1)],
    name,
    mode: "lines",
    line: { color, width: 2, shape: "hv" },
  });
  const gapFill = { fill: "tonexty", fillcolor: "#0b68a814" };
  await plot(node, [trace(bound, say("live.bound"), "#5b6875"), { ...trace(cost, say("live.cost"), "#0b68a8"), ...gapFill }], {
    margin: { b: 44 },
    xaxis: { title: { text: say("live.seconds"), font: { size: 12 } }, rangemode: "tozero", hoverformat: ".1f" },
    yaxis: { visible: bound.length > 0, range: rangeOf(cost.at(-1), bound.at(-1)), hoverformat: ",.4~r" },
  });
}

export async function mount(root) {
  let summary = await get("solve");
  const form = new Form(summary.timeLimit);
  const [messages, figures] = [h("div", { class: "stack" }), h("div", { id: "figures" })];
  const [status, bar, unit, chart] = [h("span", { class: "muted" }), h("progress"), h("small"), h("div", { id: "chart" })];
  const key = (color, name) => h("li", {}, h("i", { class: "stroke", style: `color: ${color}` }), name);
  const legend = h("ul", { class: "legend" }, key("#0b68a8", say("live.cost")), key("#5b6875", say("live.bound")));
  const progress = card("", h("div", { class: "heading" }, h("h3", {}, say("live.title"), unit), status), bar, legend, chart);
  const empty = card("", emptyState(say("empty.title"), say("empty.text")));
  const next = h("a", { id: "to-plan", class: "button primary large", href: address("plan") }, say("page.to_plan"));
  const results = h("div", { class: "stack" }, messages, figures, progress, empty);
  root.append(pageHead(say("screens.solve"), say("page.lead"), next), h("div", { class: "sidebar" }, form.node, results));
  const plotly = loadScripts("plotly.js");
  let nextChart = 0;

  function drawResult() {
    const { search } = state;
    const isRunning = search?.status === "running";
    fill(
      messages,
      search?.error && notice("alert", [h("b", {}, say(`search.${search.status}`)), " ", search.error]),
      [...summary.warnings, ...(isRunning ? [] : (search?.notes ?? []))].map((text) => notice("caution", text)),
    );
    messages.hidden = !messages.children.length;
    const tone = (finding) => (finding.tone === "plain" ? "" : finding.tone);
    const found = summary.findings.map((one) => stat(one.label, one.headline, one.detail, tone(one)));
    Object.assign(fill(figures, isRunning ? liveFigures(search) : found), { className: isRunning ? "columns" : "found" });
    figures.hidden = !figures.children.length;
  }

  async function draw(now, before) {
    const { search, project } = now;
    const isRunning = search?.status === "running";
    form.update();
    progress.hidden = !isRunning && !(search?.kind === "solve" && search.status === "done" && project.undo === "solve");
    empty.hidden = isRunning || Boolean(project.plan);
    next.hidden = isRunning || !project.plan;
    if (!isRunning && search?.seconds === before?.search?.seconds && before) return;
    drawResult();
    if (progress.hidden) return;
    const seconds = figure(search.seconds);
    status.textContent = isRunning
      ? say("live.running", { stage: stageOf(search), seconds, limit: figure(search.timeLimit ?? 0) })
      : say(search.stopping ? "live.stopped" : "live.ended", { seconds: figure(search.seconds, 1) });
    Object.assign(bar, { hidden: !isRunning, max: search.timeLimit ?? 1, value: search.seconds });
    if (isRunning && performance.now() < nextChart) return;
    nextChart = performance.now() + CHART_MS;
    await plotly;
    await drawChart(chart, unit, search);
  }

  onState(draw);
  onChange(async () => {
    summary = await get("solve");
    drawResult();
  });
  await draw(state);
}
