// An import in the making: its files and options at the side, and one file's tables beside them.

import { get, go, post } from "../frame/api.js";
import { badge, button, card, field, fill, h, notice, numberIn, pageHead, select, showError, spinner } from "../frame/widgets.js";
import { figure, lang, say } from "../frame/words.js";
import { answerTo, sheetCard } from "./sheet.js";

export const CLASSES = ["low", "mid", "high"];
export const REGIONS = ["japan", "europe", "us"];
const ROLES = ["recording", "register", "history", "register_and_history"];
const NOTES = ["measured", "assumed", "shifted", "dropped"];

export const choices = (section, keys) => keys.map((key) => [key, say(`${section}.${key}`)]);
const questionCount = (file) => file.sheets.reduce((count, { questions }) => count + questions.length, 0);
const isSettled = (file) => !file.faultCount && !questionCount(file);
const messages = (texts) => h("ul", { class: "messages", lang: "en" }, texts.map((text) => h("li", {}, text)));

// Drawing anew would lose the focus, what is unfolded, and how far each table is scrolled.
function keepingPlace(node, draw) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  const kept = [...node.querySelectorAll(".scroll[id], details[id]")].map(({ id, scrollLeft, open }) => ({ id, scrollLeft, open }));
  draw();
  for (const { id, ...place } of kept) Object.assign(document.getElementById(id) ?? {}, place);
  if (focused) (document.getElementById(focused) ?? node.querySelector(".question button, .question select"))?.focus({ preventScroll: true });
}

export class Importing {
  files = h("div", { class: "stack" });
  outcome = h("div", { id: "outcome" });
  detail = h("div", { class: "stack", id: "detail" });
  trials = 0;

  constructor(overview, draft, start) {
    Object.assign(this, { vocabulary: overview.vocabulary, draft, start });
    this.create = button(say("import.create"), () => this.finish(), { id: "import", class: "primary large" });
    this.form = this.optionsForm(overview.nextYear);
  }

  take(draft, added = []) {
    const shown = draft.files.find(({ name }) => name === this.shown);
    const open = draft.files.find((file) => !isSettled(file));
    this.draft = draft;
    if (!shown || added.length) this.shown = (open ?? draft.files.find(({ name }) => added.includes(name)) ?? draft.files[0])?.name;
  }

  show() {
    const clear = async () => {
      this.take(await post("start/clear"));
      this.form = this.optionsForm(this.start.overview.nextYear);
      this.start.show(false);
    };
    this.take(this.draft);
    this.update();
    const back = button(say("import.back"), () => this.start.show(false), { id: "back", class: "quiet" });
    return [
      pageHead(say("import.title"), say("import.lead"), back, button(say("import.clear"), clear, { id: "clear", class: "quiet" }), this.create),
      h(
        "div",
        { class: "sidebar" },
        h("div", { class: "stack" }, this.form, card(say("files.title"), this.files)),
        h("div", { class: "stack" }, this.outcome, this.detail),
      ),
    ];
  }

  // A change that fails is drawn again too, so that no control shows what the server does not have.
  async change(path, body) {
    this.detail.ariaBusy = "true";
    this.create.disabled = true;
    await post(path, body).then((draft) => this.take(draft), showError);
    this.detail.ariaBusy = null;
    if (this.draft.files.length) this.update();
    else this.start.show(false);
  }

  update() {
    this.result = null;
    this.trials++;
    if (this.isReady() && this.draft.isQuick) this.tryImport();
    this.draw();
  }

  missingOptions() {
    return !this.draft.options.region || !this.draft.options.line_class;
  }

  isReady() {
    return this.draft.files.every(isSettled) && this.draft.files.some(({ role }) => role !== "history") && !this.missingOptions();
  }

  async tryImport() {
    const trial = ++this.trials;
    this.result = { isRunning: true };
    this.drawOutcome();
    const result = await get("start/trial").catch((error) => ({ faults: [error.message] }));
    if (trial !== this.trials) return;
    this.result = result;
    this.drawOutcome();
  }

  async finish() {
    await post("start/import");
    go("settings");
  }

  draw() {
    keepingPlace(this.files, () => this.drawFiles());
    keepingPlace(this.detail, () => this.drawDetail());
    this.drawOutcome();
  }

  optionsForm(nextYear) {
    const { options } = this.draft;
    const asked = (section, keys) => [["", say("options.choose")], ...choices(section, keys)];
    const controls = {
      region: select(asked("regions", REGIONS), options.region, { id: "region", required: true }),
      line_class: select(asked("classes", CLASSES), options.line_class, { id: "line-class", required: true }),
      name: h("input", { id: "name", value: options.name, maxLength: 60 }),
      start_year: h("input", { id: "start-year", inputMode: "numeric", value: options.start_year ?? "", placeholder: nextYear }),
      line: h("input", { id: "only-line", value: options.line ?? "", placeholder: say("options.all_lines") }),
    };
    const fields = Object.fromEntries(Object.entries(controls).map(([key, control]) => [key, field(say(`options.${key}`), control)]));
    const send = async ({ target }) => {
      const given = Object.fromEntries(Object.entries(controls).map(([key, { value }]) => [key, value.trim() || null]));
      const year = given.start_year && numberIn(given.start_year);
      const isYear = year === null || (Number.isInteger(year) && year >= 1900 && year <= 2200);
      fields.start_year.setError(isYear ? "" : say("options.bad_year"));
      fields.name.setError(given.name ? "" : say("options.no_name"));
      this.hasBadOption = !isYear || !given.name;
      if (this.hasBadOption) return this.drawOutcome();
      const changed = { ...given, start_year: year };
      await post("start/options", changed);
      this.draft.options = changed;
      if (target === controls.name) this.drawOutcome();
      else this.update();
    };
    this.hasBadOption = false;
    const rest = h("details", { open: Boolean(options.line) }, h("summary", {}, say("options.more")), fields.line, h("p", { class: "note" }, say("options.line_hint")));
    const pair = h("div", { class: "two" }, fields.name, fields.start_year);
    return card(say("options.title"), h("div", { class: "stack tight", onchange: send }, fields.region, fields.line_class, pair, rest));
  }

  drawFiles() {
    const mark = (file) => {
      if (file.faultCount) return badge(say("files.faults", { count: file.faultCount }), "alert");
      if (questionCount(file)) return badge(say("files.questions", { count: questionCount(file) }), "caution");
      return file.warnings.length ? badge(say("files.warnings", { count: file.warnings.length }), "caution") : badge(say("files.read"), "good");
    };
    const row = (file, at) =>
      h(
        "button",
        { type: "button", id: `file-${at}`, "aria-current": file.name === this.shown || null, onclick: () => this.choose(file.name) },
        h("span", {}, h("b", {}, file.name), h("small", {}, say(`roles.${file.role}`))),
        mark(file),
      );
    const more = h("div", { class: "drop" }, h("span", { class: "muted" }, say("files.drop_more")), this.start.chooseButton(), this.start.folderChoice());
    fill(this.files, h("div", { id: "file-list" }, this.draft.files.map(row)), more);
  }

  choose(name) {
    this.shown = name;
    fill(this.detail);
    this.draw();
  }

  drawDetail() {
    const file = this.draft.files.find(({ name }) => name === this.shown);
    const use = (role) => this.change("start/use", { name: file.name, role });
    const role = select(choices("roles", ROLES), file.role, { id: "role", onchange: () => use(role.value) });
    const answer = (...answers) => this.change("start/answer", { answers });
    const unlisted = file.faultCount - file.faults.length;
    const told = (tone, key, texts, ...more) => texts.length > 0 && notice(tone, [h("b", {}, say(key)), messages(texts), more]);
    fill(
      this.detail,
      card(
        null,
        h(
          "div",
          { class: "row file-head" },
          h("h2", {}, file.name),
          h("label", {}, say("files.holds"), " ", role),
          button(say("files.remove"), () => use(null), { id: "remove", class: "quiet", title: say("files.remove_hint") }),
        ),
        told("alert", "files.fault_lead", file.faults, unlisted > 0 && say("files.more_faults", { count: figure(unlisted) })),
        told("caution", "files.warning_lead", file.warnings),
        !file.sheets.length && !file.faultCount && h("p", { class: "muted" }, say("files.no_table")),
        file.sheets.map((sheet, at) => sheetCard(sheet, `sheet-${at}`, this.vocabulary, answer)),
      ),
    );
  }

  drawOutcome() {
    const { result } = this;
    this.create.disabled = !result?.notes || this.hasBadOption;
    keepingPlace(this.outcome, () => fill(this.outcome, result?.notes ? this.summary() : this.nextStep()));
  }

  nextStep() {
    const { files } = this.draft;
    const open = files.filter((file) => !isSettled(file));
    const guesses = files.flatMap(({ sheets }) =>
      sheets.flatMap((sheet) => sheet.questions.filter(({ guessed }) => guessed).map(({ setting, choices }) => answerTo(sheet, setting, choices[0]))),
    );
    if (open.length) {
      const own = guesses.filter(({ file }) => file === this.shown);
      const accept = own.length > 1 && button(say("import.accept", { count: own.length }), () => this.change("start/answer", { answers: own }), { id: "accept" });
      const next = !open.some(({ name }) => name === this.shown) && button(say("import.next_file"), () => this.choose(open[0].name), { id: "next-file" });
      return notice("caution", say("import.unsettled", { count: open.length }), accept, next);
    }
    if (files.every(({ role }) => role === "history")) return notice("", say("import.needs_track"));
    if (this.missingOptions()) return notice("", say("import.choose_first"));
    if (this.result?.isRunning) return card(null, spinner(say("import.trying")));
    if (this.result) return notice("alert", [h("b", {}, say("import.failed")), messages(this.result.faults), h("p", {}, say("import.failed_hint"))]);
    return notice("", say("import.large"), button(say("import.try"), () => this.tryImport(), { id: "try" }));
  }

  summary() {
    const { length, distanceUnit, lots, lines, runs, notes } = this.result;
    const size = { length: figure(length, 2), lots: figure(lots), count: lines.length, names: lines.slice(0, 6).join(", ") + (lines.length > 6 ? ", …" : "") };
    const text = [say(`result.size_${distanceUnit}`, size), say("result.lines", size), runs > 0 && say("result.runs", { count: runs })];
    const { name } = this.draft.options;
    const writes = say(this.draft.hasMapping ? "result.writes_mapping" : "result.writes", { name });
    const warnings = notes.warnings ?? [];
    const parts = NOTES.filter((kind) => notes[kind]).map((kind) => [h("h3", {}, say(`result.${kind}`)), messages(notes[kind].slice(0, 50))]);
    return card(
      null,
      h("div", { class: "row result-head" }, badge(say("result.ready"), "good"), h("b", { id: "result-size" }, text.filter(Boolean).join(" · "))),
      warnings.length > 0 && notice("caution", [h("b", {}, say("result.warnings")), messages(warnings.slice(0, 50))]),
      h("details", { id: "account" }, h("summary", {}, say("result.account")), lang !== "en" && h("p", { class: "note" }, say("result.in_english")), parts),
      h("p", { class: "note" }, writes),
    );
  }
}
