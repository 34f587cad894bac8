import { get, loadScripts, onState, post, state } from "../frame/api.js";
import {
  badge, button, card, confirm, emptyState, field, fill, h, notice, numberIn, pageHead, select, spinner, table, toast,
} from "../frame/widgets.js";
import { figure, gapText, say } from "../frame/words.js";
import { distanceUnit, drawComparison } from "./comparison.js";

const GAP = 0.005;
const MOST_SECONDS = 86_400;
const nameOf = ({ number, name }) => (number ? name : say("list.present"));

class Form {
  constructor({ hasBudget, currency, timeLimit }) {
    const { firstYear, lastYear } = state.project;
    const years = Array.from({ length: lastYear - firstYear + 1 }, (_, at) => [firstYear + at, String(firstYear + at)]);
    const kinds = [["scale", say("form.scale")], ["amount", say("form.amount", { currency })]];
    this.currency = currency;
    this.kind = select(kinds.slice(hasBudget ? 0 : 1), "scale", { id: "kind" });
    this.value = h("input", { id: "value", inputMode: "decimal", value: hasBudget ? "80" : "" });
    this.first = select(years, firstYear, { id: "first-year" });
    this.last = select([...years, ["", say("form.the_end")]], "", { id: "last-year" });
    this.name = h("input", { id: "name", maxLength: 200 });
    this.seconds = h("input", { id: "time-limit", inputMode: "decimal", value: timeLimit });
    this.fields = {
      kind: field(say("form.budget"), this.kind),
      value: field(say("form.value"), this.value),
      first: field(say("form.first"), this.first),
      last: field(say("form.last"), this.last),
      name: field(say("form.name"), this.name),
      seconds: field(say("form.time_limit"), this.seconds),
    };
    this.solve = button(say("form.solve"), () => this.send(), { id: "solve", class: "primary" });
    const note = h("p", { class: "note" }, say("form.note"));
    this.controls = h("fieldset", { oninput: () => this.suggestName() }, Object.values(this.fields), this.solve);
    this.controls.onkeydown = (event) => event.key === "Enter" && !event.isComposing && event.target.matches("input") && this.solve.click();
    this.kind.addEventListener("input", () => (this.value.value = this.kind.value === "scale" ? "80" : ""));
    this.node = card(say("form.title"), this.controls, note);
    this.suggestName();
  }

  suggestName() {
    const [first, last, value] = [this.first.value, this.last.value, numberIn(this.value.value)];
    const budget = say(`names.${this.kind.value}`, { value: value.toLocaleString("en"), currency: this.currency });
    const span = last ? (first === last ? "one_year" : "years") : first > state.project.firstYear ? "from" : "always";
    this.name.placeholder = Number.isNaN(value) ? "" : say(`names.${span}`, { budget, first, last });
  }

  async send() {
    const [value, seconds] = [numberIn(this.value.value), numberIn(this.seconds.value)];
    const [first, last] = [Number(this.first.value), Number(this.last.value) || null];
    const text = this.value.value.normalize("NFKC").trim();
    const isAmbiguous = this.kind.value === "amount" && /^[1-9]\d{0,2}\.\d{3}$/.test(text);
    const errors = {
      value: isAmbiguous
        ? say("errors.ambiguous", { text, whole: text.replace(".", "") })
        : !(value >= 0) && say("form.bad_value"),
      last: last !== null && last < first && say("form.bad_years"),
      seconds: !(seconds > 0 && seconds <= MOST_SECONDS) && say("form.bad_time", { most: figure(MOST_SECONDS) }),
    };
    for (const [key, text] of Object.entries(errors)) this.fields[key].setError(text || "");
    if (Object.values(errors).some(Boolean)) return this.controls.querySelector("[aria-invalid=true]").focus();
    await post("scenarios", {
      name: this.name.value.trim() || this.name.placeholder,
      kind: this.kind.value,
      value: this.kind.value === "scale" ? value / 100 : value,
      first_year: first,
      last_year: last,
      time_limit: seconds,
      gap: GAP,
    });
    this.name.value = "";
  }
}

class List {
  constructor() {
    this.node = h("div", { id: "scenarios" });
    this.comparison = h("div", { id: "comparison", class: "stack" });
    this.chosen = [];
    this.scenarios = [];
    this.plotly = loadScripts("plotly.js");
  }

  // A new scenario is compared at once.
  async show({ scenarios }) {
    const known = new Set(this.scenarios.map(({ number }) => number));
    const usable = scenarios.filter(({ plan }) => plan).map(({ number }) => number);
    const [first, second] = this.chosen.map((number) => (usable.includes(number) ? number : undefined));
    this.chosen = [first ?? usable[0]];
    const others = usable.filter((number) => number !== this.chosen[0]);
    this.chosen.push(others.findLast((number) => !known.has(number)) ?? second ?? others.at(-1));
    this.scenarios = scenarios;
    const text = (label) => ({ label, text: true });
    const columns = [text("A"), text("B"), text(say("list.name")), say("list.budget"), say("frame.cost"), say("list.change")];
    columns.push(say("frame.gap"), say("list.overdue", { unit: distanceUnit() }), "");
    fill(this.node, scenarios.length > 0 && table(columns, scenarios.map((one) => this.row(one))));
    await this.compare();
  }

  row(scenario) {
    const { number, plan } = scenario;
    const name = nameOf(scenario);
    const radios = ["A", "B"].map((side, at) =>
      h("input", {
        type: "radio",
        name: side,
        "aria-label": `${side}: ${name}`,
        disabled: !plan,
        checked: this.chosen[at] === number,
        onchange: () => this.choose(at, number),
      }),
    );
    const marks = [
      !plan && Object.assign(badge(say("list.stale"), "caution"), { title: say("list.stale_note") }),
      plan?.violations > 0 && badge(say("frame.violations", { count: figure(plan.violations) }), "alert"),
    ];
    const quiet = (label, action, more = "") => button(say(label), action, { class: `quiet ${more}` });
    const actions = number
      ? [plan && quiet("list.take", () => this.take(scenario)), quiet("list.delete", () => this.delete(scenario), "danger")]
      : quiet("list.keep", () => this.keep());
    const figures = [plan?.budget, plan?.costText, plan?.change, plan?.gap != null && gapText(plan.gap), plan?.overdue];
    return [...radios, [number ? name : h("b", {}, name), marks], ...figures.map((cell) => cell || "–"), actions];
  }

  choose(side, number) {
    this.chosen[side] = number;
    return this.compare();
  }

  async keep() {
    const count = Math.max(...this.scenarios.map(({ number }) => number)) + 1;
    const name = h("input", { id: "kept-name", maxLength: 200, value: say("names.kept", { count }) });
    if (!(await confirm(say("list.keep_question"), say("list.keep"), field(say("form.name"), name)))) return;
    await post("scenarios/keep", { name: name.value.trim() || say("names.kept", { count }) });
  }

  async take({ number, name }) {
    await post(`scenarios/${number}/take`);
    toast(say("list.taken", { name }), "good");
  }

  async delete({ number, name }) {
    if (await confirm(say("list.delete_question", { name }), say("list.delete"))) await post(`scenarios/${number}/delete`);
  }

  async compare() {
    const [first, second] = this.chosen;
    const turn = (this.turn = Symbol());
    if (second === undefined || first === second) {
      const key = second === undefined ? "empty" : "same";
      return fill(this.comparison, card("", emptyState(say(`${key}.title`), say(`${key}.text`))));
    }
    if (!this.comparison.querySelector(".years")) fill(this.comparison, spinner(say("frame.loading")));
    const names = this.chosen.map((number) => nameOf(this.scenarios.find((one) => one.number === number)));
    try {
      const [found] = await Promise.all([get("scenarios/compare", { first, second }), this.plotly]);
      if (turn === this.turn) await drawComparison(this.comparison, found, names);
    } catch (error) {
      if (!error.key) throw error;
      if (turn === this.turn) fill(this.comparison, notice("caution", error.message));
    }
  }
}

export async function mount(root) {
  const listing = await get("scenarios");
  const [form, list] = [new Form(listing), new List()];
  const bar = h("progress", { "aria-label": say("frame.solving") });
  const listCard = card("", list.node);
  root.append(pageHead(say("screens.scenarios"), say("page.lead")));
  root.append(h("div", { class: "stack" }, form.node, listCard, list.comparison));
  form.node.append(bar);

  function follow({ search }) {
    const isRunning = search?.status === "running";
    form.controls.disabled = isRunning;
    Object.assign(bar, { hidden: !isRunning, max: search?.timeLimit ?? 1, value: search?.seconds ?? 0 });
  }

  async function show(found) {
    listCard.hidden = !found.scenarios.length;
    await list.show(found);
  }

  onState(async (now, before, cause) => {
    follow(now);
    const hasEnded = before.search?.status === "running" && now.search?.status !== "running";
    if (hasEnded || cause.startsWith("scenarios") || now.revision !== before.revision) await show(await get("scenarios"));
  });
  follow(state);
  await show(listing);
}
