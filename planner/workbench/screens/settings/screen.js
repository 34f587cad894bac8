import { get, onChange, onState, post, state } from "../frame/api.js";
import { button, card, confirm, field, fill, h, notice, pageHead, select } from "../frame/widgets.js";
import { say } from "../frame/words.js";
import { Field, idOf } from "./fields.js";

const SECTIONS = ["general", "budgets", "prices", "targets", "hours", "track"];
const BY_LINE = ["budgets", "targets", "hours", "track"];

const fieldsOf = (group) => group.fields ?? group.rows.flatMap((row) => row.fields);

class Settings {
  constructor() {
    this.pending = new Map(); // the entries that are not yet accepted, by their field's id
    this.fields = new Map();
    this.line = "";
    this.tabs = SECTIONS.map((name) => h("a", { href: `#${name}` }, say(`sections.${name}`)));
    this.scope = h("label");
    this.warnings = h("div", { class: "stack" });
    this.groups = h("fieldset", { class: "stack" });
    const sample = (kind, key) => h("span", { class: `sample ${kind}` }, say(key));
    const legend = h("span", { class: "row" }, sample("", "page.preset"), sample("own", "page.own"));
    const bar = h("div", { class: "tabs" }, h("div", { role: "navigation", "aria-label": say("page.sections") }, this.tabs), this.scope);
    this.nodes = [pageHead(say("screens.settings"), say("page.lead"), legend), h("div", { class: "stack" }, bar, this.warnings, this.groups)];
  }

  get section() {
    return SECTIONS.find((name) => `#${name}` === location.hash) ?? SECTIONS[0];
  }

  async load() {
    const { section } = this;
    const turn = (this.turn = Symbol());
    const isByLine = BY_LINE.includes(section);
    const { groups, lines, warnings } = await get("settings", { section, line: (isByLine && this.line) || null });
    if (turn !== this.turn) return;
    for (const tab of this.tabs) tab.ariaCurrent = tab.hash === `#${section}` ? "page" : null;
    if (!this.scope.children.length) fill(this.scope, say("page.scope"), this.lineChooser(lines));
    this.scope.hidden = !isByLine;
    fill(this.warnings, warnings.map((text) => notice("caution", text))).hidden = !warnings.length;
    // The controls are made anew only if others are needed, so that the focus and half-typed text stay.
    const layout = JSON.stringify(groups.map((group) => [group.rows?.[0].label, fieldsOf(group).map((one) => [one.place, one.unit, one.choices])]));
    if (layout !== this.layout) {
      const focused = document.activeElement.dataset.key;
      this.layout = layout;
      this.fields.clear();
      fill(this.groups, groups.map((group) => this.group(group)));
      [...this.fields.values()].find(({ control }) => control.dataset.key === focused)?.control.focus();
    }
    for (const found of groups.flatMap(fieldsOf)) {
      const id = idOf(found.place);
      this.fields.get(id).show(found, this.pending.get(id));
    }
    this.groups.dataset.section = section;
  }

  lineChooser(lines) {
    const chooser = select([["", say("page.all_lines")], ...lines.map((id) => [id, id])], "", { id: "line" });
    chooser.onchange = () => {
      this.line = chooser.value;
      return this.show();
    };
    return chooser;
  }

  // Refused entries were never taken, so they end with their form.
  show() {
    this.pending.clear();
    return this.load();
  }

  field(found, label) {
    const made = new Field(found, label, (place, text) => this.send(place, text));
    this.fields.set(made.id, made);
    return made;
  }

  group(group) {
    const body = group.fields ? this.list(group) : this.grid(group);
    const add = group.key === "machines" && button(say("machines.add"), () => this.addMachine(), { id: "add-machine" });
    return card(group.title, group.note && h("p", { class: "about" }, group.note), body, add);
  }

  list({ key, fields }) {
    const remove = ({ label, place }) =>
      button(say("machines.remove"), () => this.send({ ...place, keys: place.keys.slice(0, 2) }, ""), { class: "quiet danger" });
    const rows = fields.map((found) => {
      const { control, error, reset, remark } = this.field(found, found.label);
      const after = key === "machines" ? [h("span"), h("div", {}, remove(found))] : [reset, h("p", { class: "about" }, found.note, remark)];
      const label = h("span", { class: "label", onclick: () => control.focus() }, found.label, found.unit && h("small", {}, found.unit));
      return h("div", { class: "setting" }, label, control, after, error);
    });
    return h("div", { class: "settings" }, rows);
  }

  grid({ columns, rows, isByYear }) {
    const head = columns.map(([name, unit]) => h("th", { scope: "col" }, name, h("small", {}, unit)));
    const body = rows.map(({ label, fields, isLookAhead }) => {
      const cells = fields.map((found, at) => {
        const { control, error } = this.field(found, `${label}: ${columns[at][0]}`);
        return h("td", {}, control, error);
      });
      return h("tr", {}, h("th", { scope: "row" }, label, isLookAhead && h("small", {}, say("page.look_ahead"))), cells);
    });
    const table = h("table", { onkeydown: moveInColumn }, h("thead", {}, h("tr", {}, h("td"), head)), h("tbody", {}, body));
    return h("div", { class: `grid ${isByYear ? "by-year" : ""}` }, table);
  }

  async send(place, text) {
    this.pending.set(idOf(place), { ...place, text });
    const sent = [...this.pending];
    let errors;
    try {
      errors = await post("settings", sent.map(([, entry]) => entry));
    } catch (error) {
      errors = sent.map(() => error.message);
    }
    sent.forEach(([id, entry], at) => {
      entry.error = errors[at];
      if (!entry.error && this.pending.get(id) === entry) this.pending.delete(id);
    });
    await this.load();
  }

  async addMachine() {
    const name = h("input", { id: "machine-name", maxLength: 200 });
    const agreed = await confirm(say("machines.question"), say("machines.add"), field(say("machines.name"), name));
    if (agreed && name.value.trim()) await post("settings/machines", { name: name.value });
  }
}

// As in a spreadsheet.
function moveInColumn(event) {
  const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  const cell = event.target.closest("td");
  if (!step || !cell || event.isComposing) return;
  const next = event.currentTarget.rows[cell.parentElement.rowIndex + step]?.cells[cell.cellIndex].querySelector("input");
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.select();
}

export async function mount(root) {
  const settings = new Settings();
  await settings.load();
  root.append(...settings.nodes);
  const lock = ({ search }) => (settings.groups.disabled = search?.status === "running");
  addEventListener("hashchange", () => settings.show());
  onChange((_, cause) => ["settings", "save"].includes(cause) || settings.show());
  onState(lock);
  lock(state);
}
