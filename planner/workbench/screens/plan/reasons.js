// Why the plan does what it does on the chosen lot: what each near alternative would cost, and why it is ever overdue.

import { get } from "../frame/api.js";
import { button, fill, h, notice, spinner, table } from "../frame/widgets.js";
import { lang, say as phrase } from "../frame/words.js";
import { periodOf, reportWord, signed, workNumber } from "./jobs.js";

const PAUSE_MS = 350; // pricing alternatives would slow down the edits that follow a click at once
const keyOf = (words) => words.replaceAll(" ", "_");

function overdueNote({ part, first_year: first, last_year: last, cause, reason }) {
  const years = first === last ? say("year", { year: first }) : phrase("limit.years", { first, last });
  const why = lang === "en" ? reason[0].toUpperCase() + reason.slice(1) : phrase(`cause.${keyOf(cause)}`);
  return notice("caution", [h("b", {}, phrase("reasons.overdue", { part: reportWord("parts", part), years })), ` ${why}`]);
}

function row({ alternative, work, year, period, total, estimated, rule, breaks }) {
  const { colour, name } = general.works[workNumber(work)];
  const what = [swatch(colour), phrase("reasons.row", { work: name, when: when(periodOf(year, period)), instead: phrase(`alternative.${keyOf(alternative)}`) })];
  const amount = estimated ? say("about", { amount: signed(total, roughMoney) }) : signed(total);
  return [[what, rule && h("small", { class: "alert", title: breaks }, reportWord("rules", rule))], h("span", { class: total < -0.005 ? "better" : null }, amount)];
}

export class Reasons {
  node = h("div", { id: "reasons" });

  // `question` has the line, the lot and the year, and the revision of the plan.
  ask(question, improvements = false) {
    const asked = JSON.stringify(question);
    if (asked === this.asked && !improvements) return;
    this.asked = asked;
    clearTimeout(this.timer);
    const heading = h("h3", {}, phrase("reasons.title"));
    const answer = async () => {
      const found = await get("plan/reasons", { ...question, revision: null, improvements }).catch((error) => ({ error }));
      if (this.asked !== asked) return;
      if (found.error) return fill(this.node, heading, notice("alert", found.error.message));
      const columns = [{ label: phrase("reasons.instead"), text: true }, phrase("reasons.change")];
      return fill(
        this.node,
        heading,
        found.overdue.map(overdueNote),
        found.alternatives.length ? table(columns, found.alternatives.map(row)) : h("p", { class: "muted" }, phrase("reasons.none", { year: say("year", question) })),
        h("p", { class: "note" }, phrase("reasons.note", { year: say("year", question) })),
        !improvements && button(phrase("reasons.improvements"), () => this.ask(question, true), { id: "try-improvements" }),
      );
    };
    if (improvements) return answer();
    fill(this.node, heading, spinner(phrase("reasons.waiting")));
    this.timer = setTimeout(answer, PAUSE_MS);
  }
}
