// What all screens are built from. Text enters the page only as text nodes.

import { say } from "./words.js";

// `class`, `role`, `for`, `list`, `aria-*` and `data-*` are attributes, and all else is a property.
// Children may be nested in lists, and those that are false or null are left out.
export function h(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (value === undefined || value === null) continue;
    if (/^(class|role|for|list|aria-.*|data-.*)$/.test(key)) node.setAttribute(key, value);
    else node[key] = value;
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

// While `action` runs the button is busy, and a failure is shown.
export function button(label, action, properties = {}) {
  const node = h("button", { type: "button", ...properties }, label);
  node.onclick = () => busy(node, action);
  return node;
}

export async function busy(node, action) {
  if (node.ariaBusy === "true") return;
  node.ariaBusy = "true";
  try {
    return await action();
  } catch (error) {
    showError(error);
  } finally {
    node.ariaBusy = null;
  }
}

export const pageHead = (title, lead, ...actions) =>
  h("div", { class: "page-head" }, h("div", {}, h("h1", {}, title), lead && h("p", {}, lead)), actions);

export const card = (title, ...children) => h("section", { class: "card" }, title && h("h2", {}, title), children);

// `tone` is "", "good", "caution" or "alert", here and below.
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

export const notice = (tone, text, ...actions) =>
  h("div", { class: `notice ${tone}`, role: tone === "alert" ? "alert" : "status" }, h("div", {}, text), actions);

export const stat = (label, value, note, tone = "") =>
  h("div", { class: `stat ${tone}` }, h("span", {}, label), h("strong", {}, value), note && h("p", {}, note));

export const emptyState = (title, text, ...actions) =>
  h("div", { class: "empty" }, h("h2", {}, title), h("p", {}, text), h("div", { class: "row" }, actions));

export const spinner = (text) => h("div", { class: "waiting", role: "status" }, text);

let fields = 0;

// A labelled control. `setError(text)` shows a message at it, and `setError()` clears that.
export function field(label, control, hint) {
  control.id ||= `field-${++fields}`;
  const error = h("p", { class: "field-error", id: `${control.id}-error`, role: "alert", hidden: true });
  control.setAttribute("aria-describedby", error.id);
  const node = h("div", { class: "field" }, h("label", { for: control.id }, label), control, error);
  if (hint) node.append(h("p", { class: "note" }, hint));
  node.setError = (text = "") => {
    Object.assign(error, { textContent: text, hidden: !text });
    control.ariaInvalid = text ? "true" : null;
  };
  return node;
}

// A number as people type it, in full-width digits or with commas between thousands. All else, such as 1,5, is NaN.
export function numberIn(text) {
  const plain = text.normalize("NFKC").trim().replace("−", "-");
  return /^[+-]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i.test(plain) ? Number(plain.replaceAll(",", "")) : NaN;
}

// `options` are [value, label] pairs.
export const select = (options, chosen, properties = {}) => fillSelect(h("select", properties), options, chosen);

export const fillSelect = (node, options, chosen) =>
  fill(node, options.map(([value, label]) => h("option", { value, defaultSelected: value === chosen }, label)));

// A column is a heading, which makes it one of figures, or { label, text: true }. A row is a list of cells.
export function table(columns, rows, properties = {}) {
  const kind = (at) => (columns[at].text ? "text" : null);
  const head = columns.map((column, at) => h("th", { class: kind(at), scope: "col" }, column.label ?? column));
  const body = rows.map((row) => h("tr", {}, row.map((cell, at) => h("td", { class: kind(at) }, cell))));
  return h("div", { class: "scroll" }, h("table", properties, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)));
}

export const faultList = (faults) =>
  h("ul", { class: "faults" }, faults.map(({ place, problem, remedy }) => h("li", {}, h("b", {}, place), `: ${problem}. ${remedy}.`)));

// An alert stays until it is closed.
export function toast(content, tone = "") {
  const close = h("button", { class: "quiet", "aria-label": say("frame.close"), onclick: () => node.remove() }, "×");
  const node = h("div", { class: `toast ${tone}` }, h("div", {}, content), close);
  const shown = document.getElementById("toasts");
  for (const other of [...shown.children]) if (other.textContent === node.textContent) other.remove();
  shown.append(node);
  if (tone !== "alert") setTimeout(() => node.remove(), tone === "caution" ? 15_000 : 5000);
}

export function showError(error) {
  if (error.isCancelled) return;
  toast(error.faults?.length ? faultList(error.faults.slice(0, 5)) : error.message, "alert");
  if (error.status === undefined) console.error(error); // a bug in a script, and no answer of the server
}

// Resolves to whether the user agreed. `asked` is a field to fill in first, in which Enter agrees.
export function confirm(question, yes = say("frame.go_on"), asked = null) {
  const answer = (value) => () => dialog.close(value);
  const no = h("button", { onclick: answer(""), autofocus: !asked }, say("frame.cancel"));
  const buttons = h("div", { class: "row end" }, no, h("button", { class: "primary", onclick: answer("yes") }, yes));
  const dialog = h("dialog", { "aria-label": question }, h("p", {}, question), asked, buttons);
  asked?.addEventListener("keypress", (event) => event.key === "Enter" && buttons.lastChild.click());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
