// Budgets, hours and capacities: how much of each is used, and what is left.

import { h } from "../frame/widgets.js";
import { say as phrase } from "../frame/words.js";
import { dotted, lineText, signed } from "./jobs.js";

const amountText = (unit) => (amount) =>
  unit === "cash" ? money(amount) : phrase(unit === "hours" ? "limit.in_hours" : "limit.in_length", { amount: amount.toLocaleString("en", { maximumFractionDigits: unit === "hours" ? 1 : 3 }), unit });

function nameOf({ name, unit, lines, firstYear: first, lastYear: last }) {
  const years = first === last ? say("year", { year: last }) : phrase("limit.years", { first, last });
  return dotted(years, name ?? phrase(`limit.${unit}`), lines.length === 1 && lineText(lines[0]));
}

const roomText = ({ amount, used, isOver, unit }) =>
  phrase(isOver ? "limit.over" : "limit.left", { amount: amountText(unit)(isOver ? used - amount : Math.max(amount - used, 0)) });

// Those that the job's line and year count against. With carry-over, the one that ends in that year stands for the rest.
export function limitsOf(limits, { line, period }) {
  const [year, id] = [yearOf(period), general.lines[line]];
  const own = limits.filter(({ lines, firstYear: first, lastYear: last }) => first <= year && year <= last && (!lines.length || lines.includes(id)));
  const kind = ({ name, unit, lines }) => JSON.stringify([name, unit, lines]);
  return own.filter((limit, at) => own.findIndex((other) => kind(other) === kind(limit)) === at);
}

export function limitRow(limit, showsChange = false) {
  const { amount, used, change, isOver, unit } = limit;
  const text = amountText(unit);
  const changed = h("small", {}, showsChange && signed(change, text));
  if (amount === null) return h("div", { class: "limit" }, h("span", {}, nameOf(limit)), h("b", {}, text(used), showsChange && changed));
  const share = amount ? Math.min(used / amount, 1) : Number(used > 0);
  return h(
    "div",
    { class: `limit ${isOver ? "over" : ""}` },
    h("span", {}, nameOf(limit)),
    h("b", {}, roomText(limit)),
    h("span", { class: "bar" }, h("span", { style: `width: ${100 * share}%` })),
    h("small", {}, phrase("limit.used", { used: text(used), amount: text(amount) })),
    changed,
  );
}

// For the tip of a drag.
export const limitLines = (limits, job) =>
  limitsOf(limits, job)
    .filter(({ amount }) => amount !== null)
    .map((limit) => h("div", { class: limit.isOver ? "alert" : "muted" }, `${limit.name}: ${roomText(limit)}`));
