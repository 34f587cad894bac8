// The screen's elements. Those with the ids of the report's page are filled by the report's scripts.

import { button, h, select } from "../frame/widgets.js";
import { say as phrase } from "../frame/words.js";
import { help } from "./form.js";
import { reportWord } from "./jobs.js";

export const TABS = ["job", "lot", "rules", "moved", ...(general.shapes ? ["map"] : [])];
const YEAR_COUNTS = [5, 10];

const signButton = (id, sign) => h("button", { id, title: reportWord("page", id), "aria-label": reportWord("page", id) }, sign);

function toolbar(editor) {
  const views = ["works", ...general.measures.map(({ key }) => key), "risk"];
  const viewButton = (view, at) => h("button", { "data-view": view, "aria-pressed": at === 0 }, reportWord("views", view));
  const counts = [...YEAR_COUNTS.filter((count) => count < general.years), general.years];
  const label = (count) => phrase(count < general.years ? "chart.years" : "chart.all_years", { count });
  const countButton = (count) => h("button", { "data-years": count, onclick: () => editor.showYears(count) }, label(count));
  const turnButton = (id, sign, by) =>
    h("button", { id, title: phrase(`chart.${id}`), "aria-label": phrase(`chart.${id}`), onclick: () => editor.turnYears(by) }, sign);
  const lines = select(general.lines.map((id, at) => [at, id]), 0, { id: "line" });
  return [
    h(
      "div",
      { class: "row" },
      h("label", { hidden: general.lines.length === 1 }, `${reportWord("columns", "line")} `, lines),
      h("span", { class: "buttons", id: "views", role: "group", "aria-label": reportWord("page", "view") }, views.map(viewButton)),
    ),
    h(
      "div",
      { class: "row" },
      h("button", { id: "add", onclick: () => (editor.draft ? editor.choose(null) : editor.beginAdding()) }, `+ ${phrase("chart.add")}`),
      h("button", { class: "quiet", id: "show-help", onclick: () => byId("help").showModal() }, phrase("chart.help")),
      h("span", { class: "buttons last", id: "year-counts", role: "group", "aria-label": phrase("chart.years_shown"), hidden: counts.length === 1 }, turnButton("earlier_years", "↑", -1), turnButton("later_years", "↓", 1), counts.map(countButton)),
      h(
        "span",
        { class: `buttons ${counts.length === 1 ? "last" : ""}` },
        Object.entries({ earlier: "←", later: "→", zoom_out: "−", zoom_in: "+" }).map((pair) => signButton(...pair)),
        h("button", { id: "whole_line" }, reportWord("page", "whole_line")),
      ),
    ),
  ];
}

const chartCard = (editor) =>
  h(
    "section",
    { class: "card", id: "chart-card" },
    h("h1", { id: "diagram-title", class: "unseen" }),
    toolbar(editor),
    h("ul", { class: "legend", id: "diagram-legend" }),
    h("div", { id: "chart-room" }, h("div", { class: "plot", id: "diagram", role: "application", tabIndex: 0, "aria-label": phrase("chart.label") })),
    h("ul", { class: "legend minor", id: "band-legend" }),
  );

const lotPanel = (editor) => [
  h(
    "div",
    { class: "lot-head" },
    h("h3", { id: "lot-title" }),
    h("input", { id: "lot-km", type: "number", step: "any", "aria-label": reportWord("page", "lot_at"), title: reportWord("page", "lot_at") }),
    h("span", { class: "buttons" }, signButton("previous_lot", "←"), signButton("next_lot", "→")),
  ),
  h(
    "div",
    { class: "lot-head" },
    h("p", { class: "note", id: "lot-facts" }),
    h("button", { class: "quiet", onclick: () => byId("reasons").scrollIntoView({ block: "nearest" }) }, `${phrase("reasons.title")} ↓`),
  ),
  h("div", { class: "plot", id: "lot-plot", role: "img", "aria-labelledby": "lot-title" }),
  h("ul", { class: "legend minor", id: "lot-legend" }),
  editor.reasons.node,
  h("ul", { class: "legend minor stacked", id: "lot-works" }),
];

function tabs(editor) {
  const onkeydown = (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by) return;
    editor.showTab(TABS.at((TABS.indexOf(editor.tab) + by) % TABS.length));
    byId(`tab-${editor.tab}`).focus();
  };
  const tab = (name) =>
    h("button", { role: "tab", id: `tab-${name}`, "aria-controls": `panel-${name}`, onclick: () => editor.showTab(name) }, phrase(`tabs.${name}`), h("span", { class: "count" }));
  const panel = (name) => h("div", { role: "tabpanel", id: `panel-${name}`, "aria-labelledby": `tab-${name}` }, name === "lot" && lotPanel(editor));
  return h("section", { class: "card", id: "details" }, h("div", { role: "tablist", onkeydown }, TABS.map(tab)), TABS.map(panel));
}

function replanRow(editor) {
  const years = indices(general.years - 1).map((at) => [firstYear + at, phrase("replan.keep_until", { year: say("year", { year: firstYear + at }) })]);
  const kept = select([["", phrase("replan.keep_locks")], ...years], "", { id: "lock-until", "aria-label": phrase("replan.keep") });
  const start = button(phrase("replan.start"), () => editor.replan(Number(kept.value) || null), { id: "replan", class: "primary", title: phrase("replan.hint") });
  return h("div", { id: "replan-row" }, start, kept);
}

export const layout = (editor) => [
  h(
    "div",
    { id: "editor" },
    chartCard(editor),
    h("aside", {}, replanRow(editor), h("section", { class: "card", id: "effect", role: "status" }), tabs(editor)),
  ),
  h("div", { id: "tip", hidden: true }),
  h("p", { id: "chosen", class: "unseen", role: "status" }),
  h(
    "dialog",
    { id: "help", "aria-label": phrase("chart.help") },
    h("h3", {}, phrase("chart.help")),
    help(),
    h("form", { method: "dialog", class: "row end" }, h("button", {}, phrase("frame.close"))),
  ),
];
