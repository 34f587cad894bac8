// The controls of a form. An empty one shows its preset in grey, and one with the user's own value is yellow.

import { fill, h, select } from "../frame/widgets.js";
import { say } from "../frame/words.js";

export const idOf = ({ keys, line, year }) => JSON.stringify([keys, line, year]);

function textControl(found, label, send) {
  const input = h("input", { class: found.kind, "aria-label": label, autocomplete: "off", spellcheck: false });
  input.onchange = () => send(input.value);
  input.oninput = () => (input.isDirty = true);
  input.show = ({ text, preset }, typed) => {
    if (!input.isDirty) input.value = typed ?? text;
    input.placeholder = preset;
    input.title = preset && say("page.preset_is", { preset });
  };
  input.addEventListener("change", () => (input.isDirty = false));
  input.addEventListener("blur", () => (input.isDirty = false));
  return input;
}

function choiceControl(found, label, send) {
  const control = select([["", ""], ...found.choices], "", { "aria-label": label, onchange: () => send(control.value) });
  control.show = ({ text, preset }, typed) => {
    control.options[0].textContent = say("page.preset_choice", { preset });
    control.value = typed ?? text;
  };
  return control;
}

function namesControl(found, label, send) {
  const onchange = () => send(boxes.filter((box) => box.checked).map((box) => box.value));
  const boxes = found.choices.map(([value]) => h("input", { type: "checkbox", value, onchange }));
  const summary = h("summary");
  const list = h("div", { role: "group", "aria-label": label }, boxes.map((box, at) => h("label", {}, box, found.choices[at][1])));
  const control = h("details", { class: "names" }, summary, list);
  control.show = ({ names, preset }, typed) => {
    const chosen = (typed || names) ?? preset;
    for (const box of boxes) box.checked = chosen.includes(box.value);
    const labels = found.choices.filter(([value]) => chosen.includes(value)).map(([, name]) => name);
    summary.textContent = summary.title = labels.join(say("page.comma")) || say("page.no_names");
  };
  return control;
}

export class Field {
  // `send(place, text)` is called with each new entry.
  constructor(found, label, send) {
    const make = found.kind === "names" ? namesControl : found.choices.length ? choiceControl : textControl;
    this.id = idOf(found.place);
    this.control = make(found, label, (text) => send(found.place, text));
    this.control.dataset.key = [...found.place.keys, found.place.year ?? []].flat().join(".");
    this.error = h("p", { class: "field-error", role: "alert", id: `error-${Field.count++}` });
    this.control.setAttribute("aria-describedby", this.error.id);
    this.remark = h("span", { class: "overridden" });
    const title = say("page.reset");
    this.reset = h("button", { class: "quiet reset", title, "aria-label": `${label}: ${title}` }, "↺");
    this.reset.onclick = () => send(found.place, "");
  }

  static count = 0;

  // `pending` is an entry that was refused, which stays in its field until it is corrected.
  show(found, pending) {
    const isOwn = Boolean(pending ? pending.text : found.text || found.names);
    this.control.show(found, pending?.text);
    this.control.classList.toggle("own", isOwn);
    this.control.ariaInvalid = pending?.error ? "true" : null;
    Object.assign(this.error, { textContent: pending?.error ?? "", hidden: !pending?.error });
    this.reset.style.visibility = isOwn ? "" : "hidden";
    const share = Math.min(Math.max(Math.round(found.overridden * 100), 1), 99);
    const key = found.overridden === 1 ? "page.all_overridden" : "page.overridden";
    fill(this.remark, found.overridden > 0 && say(key, { share }));
  }
}
