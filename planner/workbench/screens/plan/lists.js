// The broken rules and the changes of the last repair. A click on one shows its place.

import { h } from "../frame/widgets.js";
import { figure, lang, say as phrase } from "../frame/words.js";
import { asJob, dotted, lineText, periodOf, reportWord, spanText, workNumber } from "./jobs.js";
import { limitRow } from "./limits.js";

const MOST_CHANGES = 200;

export const placeText = ({ line, from, to }) => dotted(lineText(line), from !== null && spanText(from, to));
const entry = (onclick, ...children) => h("li", {}, h("button", { onclick }, children));
const rest = (count) => count > 0 && h("p", { class: "note" }, phrase("lists.more", { count: figure(count) }));

export function ruleList({ violations, limits }, show) {
  if (!violations.count) return h("p", { class: "muted" }, phrase("effect.valid"));
  const item = (broken) =>
    entry(
      () => show(broken),
      h("b", { class: "alert" }, reportWord("rules", broken.rule)),
      h("span", {}, dotted(say("year", broken), placeText(broken))),
      lang === "en" && h("small", {}, broken.message), // the evaluator writes in English
    );
  return [
    limits.filter(({ isOver }) => isOver).map((limit) => limitRow(limit)),
    h("ul", { class: "entries" }, violations.listed.filter(({ from }) => from !== null).map(item)),
    rest(violations.count - violations.listed.length),
    h("p", { class: "note" }, phrase("lists.correct")),
  ];
}

export function changeList({ moved }, show) {
  if (!moved?.length) return h("p", { class: "muted" }, phrase(moved ? "lists.nothing_moved" : "lists.no_repair"));
  const item = (change) => {
    const [before, after] = ["before", "after"].map((side) => change[`year_${side}`] && { year: change[`year_${side}`], period: change[`period_${side}`] });
    const [from, to] = [before, after].map((time) => time && when(periodOf(time.year, time.period)));
    const { colour, name } = general.works[workNumber(change.work)];
    return entry(
      () => show(asJob({ ...change, ...(after ?? before) })),
      h("b", {}, swatch(colour), name),
      h("span", {}, phrase(`change.${change.change}`, { from, to })),
      h("small", {}, placeText({ line: change.line, from: change.from_km, to: change.to_km })),
    );
  };
  return [h("ul", { class: "entries" }, moved.slice(0, MOST_CHANGES).map(item)), rest(moved.length - MOST_CHANGES)];
}
