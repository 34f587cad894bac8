// The second of two plans against the first.

import { state } from "../frame/api.js";
import { plot } from "../frame/plot.js";
import { card, fill, h, notice, stat, table } from "../frame/widgets.js";
import { say } from "../frame/words.js";

const COLOURS = ["#9aa7b4", "#0b68a8"];
const LINE_COLOURS = ["#5b6875", "#0b68a8"];
const SIDES = ["A", "B"];

export const distanceUnit = () => say(`units.${state.project.distanceUnit}`);
const title = (text, unit) => h("h3", {}, text, h("small", {}, unit));
const key = (kind, colour, name) => h("li", {}, h("i", { class: kind, style: `color: ${colour}` }), name);

function headline({ cost, cash, overdue }) {
  const tone = (sign) => (sign > 0 ? "alert" : sign < 0 ? "good" : "");
  const length = (value) => `${value.toLocaleString("en")} ${distanceUnit()}`;
  const more = overdue[1] - overdue[0];
  const [before, after] = overdue.map(length);
  return [
    stat(say("frame.cost"), cost.change, say("compare.from_to", cost), tone(cost.sign)),
    stat(say("compare.cash"), cash.change, say("compare.from_to", cash)),
    stat(
      say("compare.overdue"),
      more ? (more > 0 ? "+" : "−") + length(Math.abs(more)) : "±0",
      say("compare.from_to", { before, after }),
      tone(more),
    ),
  ];
}

export async function drawComparison(node, found, names) {
  const { years: x, sides } = found;
  const [spending, past] = [h("div", { class: "years" }), h("div", { class: "years" })];
  const hasBudget = sides.some(({ budget }) => budget.some((amount) => amount !== null));
  const legend = (kind, ...more) =>
    h("ul", { class: "legend" }, SIDES.map((side, at) => key(kind, COLOURS[at], `${side}: ${names[at]}`)), more);
  const budgetKey = hasBudget && key("stroke dash", LINE_COLOURS[0], say("compare.budget"));
  const changes = ["earlier", "later", "added", "dropped"].map((name) => say(`compare.${name}`));
  for (const old of node.querySelectorAll(".years")) Plotly.purge(old);
  fill(
    node,
    h("h2", {}, say("compare.title", { first: names[0], second: names[1] })),
    found.otherKeys.length > 0 && notice("caution", say("compare.other_keys", { keys: found.otherKeys.join(", ") })),
    found.isWithinGaps && notice("", say("compare.within_gaps")),
    h("div", { class: "columns" }, headline(found)),
    h(
      "div",
      { class: "halves" },
      card("", title(say("compare.spending"), found.yearUnit), legend("box", budgetKey), spending),
      card("", title(say("compare.past_target"), distanceUnit()), legend("stroke"), past),
      card(
        "",
        title(say("compare.costs"), found.costUnit),
        table([{ label: "", text: true }, ...SIDES, "B − A"], found.costs, { id: "costs" }),
      ),
      card("", title(say("compare.works"), distanceUnit()), table([{ label: "", text: true }, ...SIDES, ...changes], found.works)),
    ),
  );
  const bars = sides.map(({ spent }, at) => ({ x, y: spent, type: "bar", name: SIDES[at], marker: { color: COLOURS[at] } }));
  const budgets = sides.map(({ budget }, at) => ({
    x,
    y: budget,
    name: `${SIDES[at]}: ${say("compare.budget")}`,
    mode: "lines",
    line: { color: LINE_COLOURS[at], width: 1.5, dash: "dash", shape: "hvh" },
  }));
  const lines = sides.map(({ pastTarget }, at) => ({ x, y: pastTarget, name: SIDES[at], line: { color: COLOURS[at] } }));
  const axes = () => ({
    xaxis: { tickformat: "d", dtick: Math.ceil(x.length / 10) },
    yaxis: { rangemode: "tozero", hoverformat: ",.3~r" },
  });
  await plot(spending, [...bars, ...budgets], axes());
  await plot(past, lines, axes());
}
