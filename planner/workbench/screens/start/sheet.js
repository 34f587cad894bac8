// One table of a file: the questions on it, its first rows as written and as read, and the meaning of its words.

import { badge, button, field, h, numberIn, select } from "../frame/widgets.js";
import { figure, hasPhrase, say } from "../frame/words.js";

const SKIP = "x_skip";
const GROUPS = ["usual", "measures", "others"];
const CHAINAGE = ["km", "from_km", "to_km", "circle_from_km", "circle_to_km"];

export const answerTo = ({ file, kind, sheet }, setting, value) => ({ file, kind, sheet, setting, value });

class SheetView {
  constructor(sheet, id, vocabulary, send) {
    Object.assign(this, { sheet, id, vocabulary });
    this.answer = (setting, value) => send(answerTo(sheet, setting, value));
  }

  label(name) {
    const { columns } = this.vocabulary;
    return name === SKIP ? say("table.skip") : ((columns[name] ?? columns[`${name}_mm`])?.label ?? name);
  }

  choiceText([key, column], value) {
    if (key === "columns") return this.label(value);
    if (key === "words") return value === "" ? say("words.empty") : (this.vocabulary.meanings[column]?.[value] ?? String(value));
    const phrase = `${key}.${String(value).replace(/[.+ ,]/g, (sign) => ({ ".": "_point_", "+": "_plus_", " ": "_", ",": "comma" })[sign])}`;
    return hasPhrase(phrase) ? say(phrase) : String(value);
  }

  question({ setting, choices, guessed, problem, place }, at) {
    const [key, subject, word] = setting;
    const hasNoGuess = key === "columns" && !this.sheet.columns.some(({ header }) => header === subject);
    const values = { header: subject, word, name: this.label(hasNoGuess ? choices[0] : subject) };
    const text = say(hasNoGuess ? "questions.which_column" : `questions.${hasPhrase(`questions.${key}`) ? key : "other"}`, values);
    const id = `${this.id}-question-${at}`;
    const offer = (value, rank) =>
      button(this.choiceText(setting, value), () => this.answer(setting, value), { class: guessed && !rank ? "guess" : null, title: guessed && !rank ? say("questions.guess") : null });
    const headers = [["", say("options.choose")], ...this.sheet.columns.map(({ header }) => [header, header])];
    const controls = hasNoGuess
      ? select(headers, "", { id, "aria-label": text, onchange: ({ target }) => this.answer(["columns", target.value], choices[0]) })
      : [choices.filter((value) => key === "words" || value !== "").map(offer), this.otherAnswer(setting, id, text)];
    const row = place.match(/, (row \d+)$/)?.[1];
    return h("li", { class: "question" }, h("div", {}, h("b", {}, text), h("p", { class: "note", lang: "en" }, row && `${row}: `, problem)), h("div", { class: "row" }, controls));
  }

  // For an answer that the importer did not think of.
  otherAnswer(setting, id, label) {
    const [key, subject] = setting;
    const properties = { id, "aria-label": label, onchange: ({ target }) => target.value && this.answer(setting, key === "nominal_gauge_mm" ? numberIn(target.value) : target.value) };
    const listed = (options) => select([["", say("questions.another")], ...options], "", properties);
    if (key === "columns") return h("select", properties, h("option", { value: "" }, say("questions.another")), this.nameOptions());
    if (key === "chainage") return listed(this.forms());
    if (key === "words" && subject === "work") return listed(Object.entries(this.vocabulary.meanings.work));
    const isTyped = ["units", "date", "nominal_gauge_mm"].includes(key) || (key === "words" && !this.vocabulary.meanings[subject]);
    return isTyped && h("input", { ...properties, type: key === "date" ? "date" : "text", placeholder: say("questions.another") });
  }

  forms() {
    return this.vocabulary.chainage.map((form) => [form, this.choiceText(["chainage"], form)]);
  }

  nameOptions(chosen) {
    const { kinds, columns } = this.vocabulary;
    const option = (name) => h("option", { value: name, selected: name === chosen }, this.label(name));
    const group = (key) => {
      const names = kinds[this.sheet.kind].filter((name) => columns[name].group === key);
      return names.length > 0 && h("optgroup", { label: say(`table.${key}`) }, names.map(option));
    };
    return [option(SKIP), GROUPS.map(group)];
  }

  nameChoice({ header, name, chosen }, at) {
    const own = chosen === SKIP || chosen === name ? chosen : null;
    const first = own ? say("table.automatic") : name ? this.label(name) : say("table.not_read");
    const properties = { id: `${this.id}-name-${at}`, class: own ? "chosen" : name ? null : "unread", "aria-label": say("table.name_of", { header }) };
    const onchange = ({ target }) => this.answer(["columns", header], target.value || null);
    return h("select", { ...properties, onchange }, h("option", { value: "" }, first), this.nameOptions(own));
  }

  unitChoice({ header, name, unit, chosen_unit: chosen }, at) {
    const known = this.vocabulary.columns[name];
    if (!known?.unit) return null;
    if (CHAINAGE.includes(name) && !chosen) return h("span", { class: "unit" }, unit ?? known.unit);
    const units = [...new Set([...known.units, ...(chosen ? [chosen] : [])])].map((one) => [one, one]);
    const properties = { id: `${this.id}-unit-${at}`, class: chosen ? "chosen" : null, "aria-label": say("table.unit_of", { header }) };
    const onchange = ({ target }) => this.answer(["units", header], target.value || null);
    return select([["", chosen ? say("table.automatic") : (unit ?? known.unit)], ...units], chosen, { ...properties, onchange });
  }

  // A cell as it is written and, under it, as it is read.
  cell({ name, cells, values }, row) {
    const [written, value] = [cells[row], values?.[row]];
    if (!name) return h("td", { class: "unread" }, written);
    const unit = this.vocabulary.columns[name].unit;
    const isNumber = typeof value === "number";
    const digits = { maximumFractionDigits: unit === "km" ? 5 : 3, minimumFractionDigits: unit === "km" ? 3 : 0, useGrouping: false };
    const read = isNumber ? `${value.toLocaleString("en", digits)} ${unit ?? ""}` : value && (this.vocabulary.meanings[name]?.[value] ?? String(value));
    const isOpen = written && (!values || (value === null && name in this.vocabulary.meanings));
    return h("td", {}, written || "\u00a0", h("output", { class: isOpen ? "open" : null }, isOpen ? "?" : read || "\u00a0"));
  }

  rows() {
    const { columns, row_numbers: numbers } = this.sheet;
    const line = (title, content, tag = "td") => h("tr", {}, h("th", { scope: "row" }, title), columns.map((column, at) => h(tag, {}, content(column, at))));
    const head = [
      line(say("table.header"), ({ header }) => header, "th"),
      line(say("table.read_as"), (column, at) => this.nameChoice(column, at)),
      columns.some(({ name }) => this.vocabulary.columns[name]?.unit) && line(say("table.unit"), (column, at) => this.unitChoice(column, at)),
    ];
    const body = numbers.map((number, row) => h("tr", {}, h("th", { scope: "row" }, number), columns.map((column) => this.cell(column, row))));
    return h("div", { class: "scroll", id: `${this.id}-rows` }, h("table", { class: "preview" }, h("thead", {}, head), h("tbody", {}, body)));
  }

  words({ header, name, words }, at) {
    const meanings = this.vocabulary.meanings[name];
    const item = ({ written, rows, meaning, is_chosen: isChosen }, rank) => {
      const id = `${this.id}-word-${at}-${rank}`;
      const properties = { id, class: isChosen ? "chosen" : meaning === null ? "open" : null };
      properties.onchange = ({ target }) => this.answer(["words", name, written], target.value || null);
      const first = meaning === "" ? say("words.empty") : isChosen ? say("table.automatic") : (meanings?.[meaning] ?? say("words.unknown"));
      const control = meanings
        ? select([["", first], ...Object.entries(meanings)], isChosen ? meaning : "", properties)
        : h("input", { ...properties, value: meaning, placeholder: say("words.empty") });
      return h("li", {}, h("label", { for: id }, written, h("small", {}, say("table.rows", { count: figure(rows) }))), control);
    };
    const open = words.filter(({ meaning }) => meaning === null).length;
    const summary = h("summary", {}, say("words.title", { header, count: words.length }), " ", open > 0 && badge(say("words.unknown_count", { count: open }), "caution"));
    return h("details", { id: `${this.id}-words-${at}`, open: open > 0 }, summary, h("ul", { class: "words" }, words.map(item)));
  }

  settings() {
    const { settings, kind, columns } = this.sheet;
    const has = (...names) => columns.some(({ name }) => names.includes(name));
    const id = (key) => `${this.id}-${key}`;
    const listed = (key, values, options = values.map((value) => [value, this.choiceText([key], value)])) => {
      const onchange = ({ target }) => this.answer([key], options[target.selectedIndex - 1]?.[0] ?? null);
      return field(say(`settings.${key}`), select([["", say("table.automatic")], ...options], settings[key], { id: id(key), onchange }));
    };
    const typed = (key, type = "text") => {
      const onchange = ({ target }) => this.answer([key], target.value.trim() ? (type === "number" ? target.valueAsNumber : target.value.trim()) : null);
      return field(say(`settings.${key}`), h("input", { id: id(key), type, value: settings[key] ?? "", placeholder: say("table.automatic"), onchange }));
    };
    const isRecording = kind === "recording";
    const fields = [
      listed("chainage", [], this.forms()),
      listed("decimal_mark", [".", ","]),
      kind !== "register" && listed("day_first", [true, false]),
      !has("line") && typed("line"),
      !has("track") && typed("track"),
      isRecording && !has("date") && typed("date", /^(\d{4}-\d\d-\d\d)?$/.test(settings.date ?? "") ? "date" : "text"),
      isRecording && typed("nominal_gauge_mm", "number"),
      isRecording && listed("defects", [false, true]),
    ];
    const isSet = Object.values(settings).some((value) => value !== null && value !== false);
    return h("details", { id: id("settings"), open: isSet }, h("summary", {}, say("settings.title")), h("div", { class: "columns" }, fields));
  }

  draw() {
    const { sheet, rows, questions, columns, settings, is_read: isRead } = this.sheet;
    const use = h("input", { type: "checkbox", id: `${this.id}-use`, checked: !settings.skip, onchange: () => this.answer(["skip"], use.checked ? null : true) });
    const title = (sheet || settings.skip) && h("h3", {}, h("label", {}, use, say("table.sheet", { sheet: sheet ?? this.sheet.file })));
    const head = h("div", { class: "row sheet-head" }, title, h("span", { class: "muted" }, say("table.rows", { count: figure(rows) }), " · ", say("table.columns", { count: columns.length })), !isRead && !settings.skip && badge(say("table.sheet_not_read"), "caution"));
    if (settings.skip) return h("div", { class: "sheet" }, head);
    const unread = columns.filter(({ name }) => !name).map(({ header }) => header);
    head.append(h("span", { class: "key" }, say("table.written"), h("output", {}, say("table.understood"))));
    return h(
      "div",
      { class: "sheet", id: this.id },
      head,
      questions.length > 0 && h("ul", { class: "questions" }, questions.map((question, at) => this.question(question, at))),
      this.rows(),
      unread.length > 0 && h("p", { class: "note" }, say("table.unread", { headers: unread.join(", ") })),
      columns.map((column, at) => column.words.length > 0 && this.words(column, at)),
      this.settings(),
    );
  }
}

export const sheetCard = (sheet, id, vocabulary, send) => new SheetView(sheet, id, vocabulary, send).draw();
