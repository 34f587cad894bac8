import { get, go, post, state, upload } from "../frame/api.js";
import { badge, busy, button, card, field, fill, h, notice, pageHead, select, showError, toast } from "../frame/widgets.js";
import { say } from "../frame/words.js";
import { CLASSES, Importing, REGIONS, choices } from "./importing.js";

async function openInstance(name) {
  await post("start/open", { name });
  go(state.project.plan ? "plan" : "solve");
}

class Start {
  node = h("div");
  picker = h("input", { type: "file", id: "file-picker", multiple: true, hidden: true });
  status = h("div", { id: "upload-status", role: "status" });

  constructor(overview, draft) {
    this.overview = overview;
    this.importing = new Importing(overview, draft, this);
    this.picker.onchange = () => this.receive([...this.picker.files]).finally(() => (this.picker.value = ""));
    this.show(draft.files.length > 0 && !draft.isImported);
  }

  // The whole page takes files, so that one which misses the frame does not make the browser leave the page.
  listen() {
    const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
    const mark = (isOver) => document.body.classList.toggle("dropping", isOver);
    addEventListener("dragover", (event) => carriesFiles(event) && (event.preventDefault(), mark(true)));
    addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
    addEventListener("drop", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      mark(false);
      const isFolder = (item) => item.webkitGetAsEntry()?.isDirectory;
      if ([...event.dataTransfer.items].some(isFolder)) toast(say("files.no_folders"), "caution");
      else this.receive([...event.dataTransfer.files]);
    });
  }

  async receive(files) {
    const names = [];
    const tell = (text) => fill(this.status, text && h("div", { class: "waiting" }, text));
    for (const file of files) {
      tell(say("files.copying", { name: file.name }));
      try {
        names.push((await upload("start/upload", file)).name);
      } catch (error) {
        if (error.isCancelled) toast(say("files.kept", { name: file.name }));
        else showError(error);
      }
    }
    tell(say("files.reading"));
    if (names.length) await this.add(names).catch(showError);
    tell();
  }

  async add(names) {
    const afresh = !this.isImporting && this.importing.draft.isImported;
    const draft = await post("start/add", { names, afresh });
    if (names.length === 1 && draft.instances.length) return openInstance(names[0]);
    for (const name of draft.instances) toast(say("files.is_instance", { name }));
    if (!draft.files.length && draft.hasMapping) toast(say("files.mapping_read"), "good");
    this.overview = await get("start");
    if (afresh) this.importing = new Importing(this.overview, draft, this);
    this.importing.take(draft, names);
    this.show(draft.files.length > 0);
  }

  show(isImporting) {
    this.isImporting = isImporting;
    fill(this.node, isImporting ? this.importing.show() : this.home());
  }

  chooseButton(className) {
    return button(say("files.choose"), () => this.picker.click(), { id: "choose-files", class: className });
  }

  // The files that are in the project's folder already need no copying.
  folderChoice() {
    const used = new Set(this.isImporting ? this.importing.draft.files.map(({ name }) => name) : []);
    const names = this.overview.inputs.filter((name) => !used.has(name));
    const options = [["", say("files.from_folder")], ...names.map((name) => [name, name])];
    const node = select(options, "", { id: "from-folder", "aria-label": say("files.from_folder") });
    node.onchange = () => busy(node, () => this.add([node.value]));
    return names.length > 0 && node;
  }

  home() {
    const aside = h("div", { class: "stack" }, this.instances(), this.sample());
    return [pageHead(say("home.title"), say("home.lead", { folder: state.folder })), h("div", { class: "start-home" }, this.ownFiles(), aside)];
  }

  ownFiles() {
    const count = this.importing.draft.files.length;
    const kind = (key) => h("div", {}, h("h3", {}, say(`roles.${key}`)), h("p", { class: "note" }, say(`home.${key}`)));
    const trial = async () => {
      this.importing.take(await post("start/sample-files"));
      this.show(true);
    };
    return card(
      say("home.own"),
      h(
        "div",
        { class: "stack" },
        count > 0 && notice("", say("home.earlier", { count }), button(say("home.go_on"), () => this.show(true), { id: "resume" })),
        h(
          "div",
          { class: "drop large" },
          h("strong", {}, say("files.drop")),
          h("p", { class: "muted" }, say("files.formats")),
          h("div", { class: "row" }, this.chooseButton("primary large"), this.folderChoice()),
        ),
        h("div", { class: "columns kinds" }, ["recording", "register", "history"].map(kind)),
        !count && h("p", { class: "note" }, say("home.no_files"), button(say("home.sample_files"), trial, { id: "sample-files", class: "quiet" })),
      ),
    );
  }

  instances() {
    const row = ({ name, changed }) =>
      h(
        "li",
        {},
        h("div", {}, h("b", {}, name), " ", name === state.project?.file && badge(say("home.is_open"), "good"), h("p", { class: "note" }, changed)),
        button(say("home.open"), () => openInstance(name), { "aria-label": `${say("home.open")}: ${name}` }),
      );
    const { instances } = this.overview;
    const list = instances.length ? h("ul", { id: "instances" }, instances.map(row)) : h("p", { class: "muted" }, say("home.no_instances"));
    return card(say("home.instances"), list);
  }

  sample() {
    const lineClass = select(choices("classes", CLASSES), "mid", { id: "sample-class" });
    const region = select(choices("regions", REGIONS), "japan", { id: "sample-region" });
    const begin = async () => {
      await post("start/sample", { line_class: lineClass.value, region: region.value });
      go("solve");
    };
    return card(
      say("home.sample"),
      h(
        "div",
        { class: "stack" },
        h("p", { class: "muted" }, say("home.sample_text")),
        h("div", { class: "two" }, field(say("home.region"), region), field(say("options.line_class"), lineClass)),
        button(say("home.open_sample"), begin, { id: "open-sample", class: "large" }),
      ),
    );
  }
}

export async function mount(root) {
  const start = new Start(...(await Promise.all([get("start"), get("start/draft")])));
  root.append(start.node, start.picker, start.status);
  start.listen();
}
