// The bar and the notices above every screen. The body gets `data-ready` once the screen is drawn.

import { address, afterChanges, go, keepPolling, onState, post, state } from "./api.js";
import { badge, busy, button, fill, h, notice, showError, spinner, toast } from "./widgets.js";
import { boot, figure, gapText, lang, say } from "./words.js";

const byId = (id) => document.getElementById(id);
const figureOf = (label, value) => h("span", { class: "figure" }, label, h("b", {}, value));

// Drawing again only what has changed keeps the focus where it is.
function redraw(node, data, draw) {
  const drawn = JSON.stringify(data);
  if (node.drawn !== drawn) Object.assign(fill(node, draw()), { drawn });
}

function planFigures(plan) {
  if (!plan) return badge(say("frame.no_plan"));
  return [
    figureOf(say("frame.cost"), plan.costText),
    plan.gap !== null && figureOf(say("frame.gap"), gapText(plan.gap)),
    plan.violations > 0 && badge(say("frame.violations", { count: figure(plan.violations) }), "alert"),
  ];
}

const live = h("span", { class: "row" });
const searching = [spinner(say("frame.solving")), live, button(say("frame.stop"), () => post("stop"), { id: "stop" })];

function drawBar({ project, search }) {
  const isRunning = search?.status === "running";
  const [name, scope] = byId("project-title").children;
  name.textContent = name.title = project.name;
  const length = project.length.toLocaleString("en", { maximumFractionDigits: 1 });
  const file = project.file === project.name ? "" : ` · ${project.file}`;
  scope.textContent = say(`frame.scope_${project.distanceUnit}`, { ...project, length }) + file;
  redraw(byId("project-figures"), isRunning || project.plan, () => (isRunning ? searching : planFigures(project.plan)));
  if (isRunning) {
    const { costText, gap } = search;
    fill(live, costText && figureOf(say("frame.cost"), costText), gap !== null && figureOf(say("frame.gap"), gapText(gap)));
  }
  for (const id of ["undo", "redo"]) {
    byId(id).disabled = isRunning || !project[id];
    byId(id).title = project[id] ? say(`frame.${id}_what`, { action: say(`actions.${project[id]}`) }) : "";
  }
  const isUnsaved = project.unsavedSettings || project.unsavedPlan;
  Object.assign(byId("save"), {
    textContent: say(isUnsaved ? "frame.save" : "frame.saved"),
    className: isUnsaved ? "primary" : "",
    disabled: isRunning || !isUnsaved,
  });
}

function drawNotices({ project, isOffline }) {
  const { changedOnDisk, planChangedOnDisk, hasWrongMoney, notices = [], file, planFile } = project ?? {};
  redraw(byId("notices"), [isOffline, changedOnDisk, planChangedOnDisk, hasWrongMoney, notices], () => {
    if (isOffline) return notice("alert", say("refused.offline"));
    const texts = notices.map(([key, values]) => h("p", {}, say(key, values)));
    const changed = (key, name, path) => notice("caution", say(key, { name }), button(say("frame.reload"), () => post(path)));
    return [
      hasWrongMoney && notice("alert", say("notice.wrong_money")),
      changedOnDisk && changed("notice.changed", file, "reload"),
      planChangedOnDisk && changed("notice.plan_changed", planFile, "reload-plan"),
      texts.length > 0 && notice("", texts, button(say("frame.close"), () => post("dismiss"))),
    ];
  });
}

function draw(now, before = now) {
  if (now.revision.split(".")[0] !== before.revision.split(".")[0] && boot.screen !== "start") return location.reload();
  if (now.project) drawBar(now);
  drawNotices(now);
  const hasEnded = before.search?.status === "running" && now.search && now.search.status !== "running";
  if (hasEnded && boot.screen !== "solve") {
    if (now.search.error) toast(`${say(`search.${now.search.status}`)} ${now.search.error}`, "alert");
    for (const note of now.search.notes) toast(note, "caution");
  }
}

async function save() {
  const { files } = await post("save");
  if (files.length) toast(say("frame.wrote", { files: files.join(", ") }), "good");
}

function shortcut(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || document.querySelector("dialog[open]")) return;
  const id = { s: "save", y: "redo", z: event.shiftKey ? "redo" : "undo" }[event.key.toLowerCase()];
  const isTyping = event.target.matches("textarea, input:not([type=checkbox], [type=radio], [type=range])");
  if (!id || (isTyping && id !== "save")) return;
  event.preventDefault();
  if (!isTyping) return byId(id).click();
  event.target.blur(); // which sends what was typed, ahead of the saving
  event.target.focus();
  busy(byId("save"), save);
}

byId("undo").onclick = () => post("undo").catch(showError);
byId("redo").onclick = () => post("redo").catch(showError);
byId("save").onclick = () => busy(byId("save"), save);
byId("language").onclick = () => {
  document.cookie = `planner_lang=${lang === "en" ? "ja" : "en"}; path=/; max-age=31536000; samesite=lax`;
  afterChanges(() => location.reload());
};
byId("top").firstElementChild.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(link.href);
});
addEventListener("keydown", shortcut);
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  showError(event.reason);
});
addEventListener("pageshow", (event) => event.persisted && location.reload());
new ResizeObserver(() => document.documentElement.style.setProperty("--top", `${byId("top").offsetHeight}px`)).observe(byId("top"));
history.replaceState(null, "", address(boot.screen) + location.hash);
onState(draw);
draw(state);
keepPolling();

const root = byId("screen");
try {
  const waiting = fill(root, spinner(say("frame.loading"))).firstChild;
  const { mount } = await import(`../${boot.screen}/screen.js`);
  await mount(root);
  waiting.remove();
} catch (error) {
  fill(root, notice("alert", error.message, button(say("frame.try_again"), () => location.reload())));
  console.error(error);
}
document.body.dataset.ready = "";
