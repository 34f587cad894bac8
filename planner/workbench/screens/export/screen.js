import { address, get, onChange, onState, post, state } from "../frame/api.js";
import { badge, button, card, field, fill, fillSelect, h, notice, pageHead, toast } from "../frame/widgets.js";
import { figure, say } from "../frame/words.js";

const KINDS = ["report", "workbook", "orders", "works", "map", "instance"];

function link(name) {
  const href = address(`api/export/file?${new URLSearchParams({ name })}`);
  return h("a", { href, download: name }, say("export.download"));
}

class Export {
  constructor(kind) {
    this.kind = kind;
    this.name = h("input", { maxLength: 200, oninput: () => (this.isRenamed = true) });
    this.nameField = field(say("export.name"), this.name);
    this.button = button(say("export.write"), () => this.write());
    this.name.onkeydown = (event) => event.key === "Enter" && !event.isComposing && this.button.click();
    this.status = h("p", { class: "status", role: "status" });
    if (kind === "report" || kind === "workbook") this.baseline = h("input", { type: "checkbox", checked: true });
    if (kind === "orders") this.year = h("select", { "aria-label": say("export.year"), onchange: () => this.offerName() });
    const option = this.baseline ? h("label", {}, this.baseline, say("export.baseline")) : this.year;
    const controls = h("div", { class: "write" }, this.nameField, this.button);
    this.node = card(say(`${kind}.title`), h("p", {}, say(`${kind}.text`)), option, controls, this.status);
    this.node.id = `export-${kind}`;
  }

  show(offers) {
    this.pattern = offers.names[this.kind];
    if (this.year) {
      const years = offers.runs.map(([year, count]) => [year, say("export.year_runs", { year, count: figure(count) })]);
      fillSelect(this.year, years, Number(this.year.value));
    }
    this.offerName();
    const lacksPlan = this.kind !== "instance" && !state.project.plan;
    const lacksShapes = this.kind === "map" && !offers.hasShapes;
    for (const control of this.node.querySelectorAll("input, select, button")) control.disabled = lacksPlan || lacksShapes;
    fill(this.status, lacksShapes && say("map.no_shapes"));
  }

  offerName() {
    if (!this.isRenamed) this.name.value = this.pattern.replace(/\{year\}(?=\.xlsx$)/, this.year?.value);
  }

  async write() {
    this.nameField.setError();
    fill(this.status);
    const options = { baseline: this.baseline?.checked, year: this.year && Number(this.year.value) };
    try {
      const { name } = await post("export", { kind: this.kind, name: this.name.value.trim(), ...options });
      fill(this.status, badge(say("export.written"), "good"), h("span", {}, name), link(name));
    } catch (error) {
      if (error.isCancelled || !error.key) throw error;
      const faults = error.faults.map(({ place, problem, remedy }) => `${place}: ${problem}. ${remedy}.`);
      this.nameField.setError(faults.join(" ") || error.message);
    }
  }
}

function projectFiles({ folder, project }) {
  const row = (label, name, isUnsaved, exists = true) => [
    h("dt", {}, label),
    h("dd", {}, name, exists && badge(say(isUnsaved ? "files.unsaved" : "frame.saved"), isUnsaved ? "caution" : "good")),
  ];
  return [
    row(say("files.folder"), folder, false, false),
    row(say("files.instance"), project.file, project.unsavedSettings),
    row(say("files.plan"), project.plan ? project.planFile : say("frame.no_plan"), project.unsavedPlan, Boolean(project.plan)),
  ];
}

export async function mount(root) {
  const exports = KINDS.map((kind) => new Export(kind));
  const [files, warning] = [h("dl"), h("div")];
  const plans = h("select", { id: "plan-file", onchange: () => (open.disabled = !plans.value) });
  const open = button(say("open.open"), async () => {
    await post("export/open", { name: plans.value });
    toast(say("open.opened"), "good");
  });
  const opening = h("div", { class: "write" }, field(say("open.file"), plans), open);
  const top = [
    card(say("files.title"), files, h("p", { class: "note" }, say("files.note"))),
    card(say("open.title"), h("p", {}, say("open.text")), opening),
  ];

  function drawFiles(now, before) {
    if (JSON.stringify(now.project) === JSON.stringify(before?.project)) return;
    fill(files, projectFiles(now));
    const { plan } = now.project;
    const toSolve = h("a", { class: "button", href: address("solve") }, say("screens.solve"));
    const broken = plan?.violations > 0 && notice("alert", say("export.broken", { count: figure(plan.violations) }));
    fill(warning, plan ? broken : notice("", say("refused.no_plan"), toSolve)).hidden = !warning.children.length;
  }

  async function drawOffers(hasChanged) {
    const offers = await get("export");
    if (hasChanged) for (const one of exports) one.show(offers);
    const names = offers.plans.map((name) => [name, name]);
    fillSelect(plans, [["", say(names.length ? "open.choose" : "open.none")], ...names], plans.value);
    open.disabled = !plans.value;
  }

  await drawOffers(true);
  drawFiles(state);
  root.append(pageHead(say("page.title"), say("page.lead")));
  const cards = h("div", { class: "exports" }, exports.map(({ node }) => node));
  root.append(h("div", { class: "stack" }, warning, cards, h("div", { class: "files" }, top)));
  onState(drawFiles);
  onState((_, __, cause) => cause === "export" && drawOffers(false));
  onChange((_, cause) => drawOffers(cause !== "save"));
}
