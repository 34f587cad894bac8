// The chosen job, or a new one, as a form: every edit of the chart can be typed here exactly.

import { badge, button, field, h, numberIn, select } from "../frame/widgets.js";
import { say as phrase } from "../frame/words.js";
import { dotted, lineText, onLots, postsOf, reportWord, shortestJob, spanText } from "./jobs.js";
import { limitRow, limitsOf } from "./limits.js";

const SHOWN_POST = 0.0006; // posts are shown to three decimals
const HELP = ["move", "stretch", "pan", "choose", "key_move", "key_right", "key_left", "add", "lock", "delete", "zoom"];

export const help = () => h("dl", { class: "help" }, HELP.map((key) => [h("dt", {}, phrase(`keys.${key}`)), h("dd", {}, phrase(`help.${key}`))]));

// The lot that begins or ends at a typed post, or null. Where the chainage overlaps, it is the one nearest to `near`.
function lotAt(line, post, isEnd, near) {
  const inside = post + (isEnd ? -SHOWN_POST : SHOWN_POST);
  const lots = indices(line.post.length).filter((lot) => line.post[lot] - 1e-6 <= inside && inside < line.post[lot] + lotLength + 1e-6);
  return lots.sort((one, other) => Math.abs(one - near) - Math.abs(other - near))[0] ?? null;
}

function placeFields(job, line) {
  const inputs = postsOf(job, line).map((post, at) => h("input", { id: ["job-from", "job-to"][at], value: post.toFixed(3), inputMode: "decimal", autocomplete: "off" }));
  const fields = inputs.map((input, at) => field(reportWord("columns", ["from_km", "to_km"][at]), input));
  const read = () => {
    const posts = inputs.map(({ value }) => numberIn(value));
    const lots = posts.map((post, at) => lotAt(line, post, at === 1, job.first));
    const errors = posts.map((post, at) => (Number.isNaN(post) ? "job.not_a_number" : lots[at] === null ? "job.off_the_line" : null));
    if (!errors.some(Boolean) && posts[1] <= posts[0]) errors[1] = "job.reversed";
    errors.forEach((key, at) => fields[at].setError(key ? phrase(key) : ""));
    return errors.some(Boolean) ? null : lots;
  };
  return { fields, read };
}

function form(editor, job, isNew) {
  const { line } = editor.chart;
  const offered = indices(general.works.length).filter((work) => general.works[work].offered || work === job.work);
  const work = select(offered.map((at) => [at, general.works[at].name]), job.work, { id: "job-work" });
  const period = select(indices(periods).map((at) => [at, when(at)]), job.period, { id: "job-year" });
  const place = placeFields(job, line);
  if (isNew) work.onchange = () => editor.redraft(shortestJob(line, Number(work.value), Number(period.value), editor.chart.lot));
  const onsubmit = (event) => {
    event.preventDefault();
    const lots = place.read();
    if (!lots) return;
    const after = onLots({ ...job, work: Number(work.value), period: Number(period.value) }, line, ...lots);
    editor.change(() => [isNew ? null : job, after]);
    editor.chart.plot.focus();
  };
  const others = isNew
    ? button(phrase("frame.cancel"), () => editor.choose(null))
    : [
        button(phrase(job.locked ? "job.unlock" : "job.lock"), () => editor.toggleLock(), { id: "job-lock" }),
        button(phrase("job.delete"), () => editor.remove(), { id: "job-delete", class: "danger" }),
      ];
  const submit = h("button", { id: "job-apply", class: isNew ? "primary" : null }, phrase(isNew ? "job.add" : "job.apply"));
  const fields = [field(reportWord("columns", "work"), work), field(reportWord("columns", "year"), period), place.fields];
  const onkeydown = ({ key }) => {
    if (key !== "Escape") return;
    editor.chart.plot.focus();
    if (isNew) editor.choose(null);
  };
  return h("form", { onsubmit, onkeydown, noValidate: true }, h("fieldset", { disabled: editor.isSolving }, fields, h("div", { class: "row" }, submit, others)));
}

export function jobText(job, line) {
  const state = job.excluded ? "legend.excluded" : job.locked && "legend.locked";
  return dotted(general.works[job.work].name, when(job.period), spanText(...postsOf(job, line)), state && phrase(state));
}

export function jobPanel(editor) {
  const { draft, chart, view } = editor;
  const job = draft ?? chart.job;
  if (!job) return [h("p", { class: "muted" }, phrase("job.none")), help()];
  const limits = limitsOf(view.limits, job).map((limit) => limitRow(limit));
  if (draft) return [h("h3", {}, phrase("job.new")), h("p", { class: "note" }, phrase("job.new_hint")), form(editor, job, true), limits];
  const { colour, name } = general.works[job.work];
  const heading = h("h3", {}, swatch(colour), name, job.locked && badge(phrase("legend.locked")), job.excluded && badge(phrase("legend.excluded"), "caution"));
  if (job.excluded) {
    const restore = button(phrase("job.restore"), () => editor.change(() => [job, { ...job, excluded: false }]), { id: "job-restore" });
    const place = dotted(when(job.period), lineText(general.lines[job.line]), spanText(...postsOf(job, chart.line)));
    return [heading, h("p", { class: "note" }, place), h("p", {}, phrase("job.excluded")), h("div", { class: "row" }, restore, button(phrase("job.allow"), () => editor.remove(), { id: "job-allow" }))];
  }
  const length = phrase("job.length", { length: shortLength((job.last - job.first + 1) * general.lotMetres), unit: general.shortUnit });
  const facts = dotted(lineText(general.lines[job.line]), length, money(job.cost), job.hours !== undefined && phrase("limit.in_hours", { amount: figure(job.hours, 1) }));
  return [heading, h("p", { class: "note" }, facts), form(editor, job, false), limits];
}
