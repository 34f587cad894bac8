// The Plan screen. The report's scripts draw it, and they read their data as they load, so the rest comes after them.

import { get, go, loadScripts, onChange, state } from "../frame/api.js";
import { button, card, emptyState, h } from "../frame/widgets.js";
import { say } from "../frame/words.js";

const REPORT_SCRIPTS = ["data", "drawing", "lot", "band", "diagram", "map_canvas", "map"].map((name) => `report/${name}.js`);

export async function mount(root) {
  if (!state.project.plan) {
    const solve = button(say("empty.solve"), () => go("solve"), { class: "primary large" });
    root.append(card(null, emptyState(say("empty.title"), say("empty.text"), solve)));
    return onChange(() => location.reload());
  }
  const [shared, view] = await Promise.all([get("plan/general"), get("plan"), loadScripts("plotly.js")]);
  root.append(h("script", { type: "application/json", id: "data-general" }, JSON.stringify(shared)));
  await loadScripts(...REPORT_SCRIPTS);
  const { Editor } = await import("./editor.js");
  await new Editor(root).start(view);
}
