// What the last edit or repair did: to the cost, to the limits of its years, and to the rules.

import { h } from "../frame/widgets.js";
import { figure, say as phrase } from "../frame/words.js";
import { asJob, dotted, reportWord, signed } from "./jobs.js";
import { limitRow } from "./limits.js";
import { placeText } from "./lists.js";

const MOST_LIMITS = 4;
const MOST_RULES = 2;

function title({ kind, before, after }, moved) {
  if (kind === "replan") return moved.length ? phrase("did.replan", { count: figure(moved.length) }) : phrase("did.replan_none");
  const [old, job] = [before && asJob(before), asJob(after ?? before)];
  return phrase(`did.${kind}`, { work: general.works[job.work].name, from: old && when(old.period), to: when(job.period) });
}

const part = (name, text) => h("div", {}, h("dt", {}, phrase(`effect.${name}`)), h("dd", { "data-part": name }, text));

function costs({ total, cash, risk, assets, overdue }) {
  const length = (amount) => `${amount.toLocaleString("en")} ${general.distanceUnit}`;
  const tone = Math.abs(total) < 0.005 ? "" : total > 0 ? "worse" : "better";
  return [
    h("p", { class: "total" }, h("strong", { class: tone, "data-part": "total" }, signed(total)), phrase("effect.total")),
    h("dl", {}, part("cash", signed(cash)), part("risk", signed(risk)), part("assets", signed(assets))),
    overdue !== 0 && h("p", { class: overdue > 0 ? "caution" : "muted" }, phrase("effect.overdue", { length: (overdue > 0 ? "+" : "−") + length(Math.abs(overdue)) })),
  ];
}

function rules({ broken, corrected }, violations, showRules) {
  const placed = broken.listed.slice(0, MOST_RULES);
  const item = (one) => h("li", { title: one.message }, h("b", {}, reportWord("rules", one.rule)), ` ${dotted(say("year", one), placeText(one))}`);
  const more = (key, count) => h("button", { class: "quiet", onclick: showRules }, phrase(key, { count: figure(count) }));
  if (broken.count) {
    return h("ul", { class: "verdict alert" }, placed.map(item), broken.count > placed.length && h("li", {}, more("effect.more", broken.count - placed.length)));
  }
  if (!violations.count) return h("p", { class: "verdict good" }, phrase(corrected ? "effect.all_corrected" : "effect.valid"));
  return h("p", { class: "verdict" }, phrase("effect.no_new"), more("effect.still", violations.count));
}

export function effectPanel({ effect, limits, violations, moved }, showRules) {
  if (!effect) return [h("h2", {}, phrase("effect.title")), h("p", { class: "muted" }, phrase("effect.none"))];
  const isEdit = effect.kind !== "replan";
  const years = [effect.before?.year, effect.after?.year];
  const rank = ({ isOver, lastYear }) => 2 * Boolean(isOver) + years.includes(lastYear);
  const changed = isEdit ? limits.filter(({ change }) => Math.abs(change) > 1e-6) : [];
  const shown = changed.sort((one, other) => rank(other) - rank(one)).slice(0, MOST_LIMITS);
  return [
    h("h2", {}, title(effect, moved)),
    ["lock", "unlock", "allow"].includes(effect.kind) ? h("p", { class: "muted" }, phrase(`effect.${effect.kind}`)) : costs(effect),
    shown.sort((one, other) => one.lastYear - other.lastYear).map((limit) => limitRow(limit, true)),
    rules(effect, violations, showRules),
  ];
}
