// Editing with a pointer. A press on a job is ours, and any other goes to Plotly, which pans.

import { h } from "../frame/widgets.js";
import { HANDLE } from "./chart.js";
import { clamp, endsOf, onLots, postsOf, shortestJob, spanText } from "./jobs.js";
import { limitLines } from "./limits.js";

const LEAST_DRAG = 4; // pixels: a shorter one is a click
const CURSORS = { move: "grab", end: "ew-resize", add: "crosshair", pick: "pointer" };
const ZOOM_PER_PIXEL = 0.002;

export function listenToPointer(editor) {
  const { chart } = editor;
  const { plot } = chart;
  const outline = h("div", { id: "dragged", hidden: true });
  document.body.append(outline);
  let drag = null;

  // What a press here would take hold of.
  function holdAt(event) {
    const found = chart.locate(event);
    if (editor.draft && found?.period != null) return { kind: "add", ...found };
    const { job } = chart;
    if (job?.line === chart.line.index && !job.excluded && chart.view === "works") {
      const [left, right, top, bottom] = chart.frame().place(chart.boxOfJob(job));
      const side = [left - HANDLE, right + HANDLE].findIndex((x) => Math.abs(event.clientX - x) < HANDLE - 1);
      if (side >= 0 && Math.abs(event.clientY - (top + bottom) / 2) <= Math.max((bottom - top) / 2, 6)) return { kind: "end", job, side };
    }
    const under = chart.jobAt(event);
    return under && { kind: under.excluded ? "pick" : "move", job: under, lot: found.lot, period: found.period };
  }

  // The job as it would be, if the pointer were released here.
  function shaped(event) {
    const [{ line }, frame, { kind, job }] = [chart, chart.frame(), drag];
    const lotAt = (clientX) => nearestLot(line.x, clamp(frame.x(clientX), ...chart.range));
    if (kind === "add") {
      const shortest = shortestJob(line, editor.draft.work, drag.period, drag.lot);
      return drag.hasMoved ? onLots(shortest, line, drag.lot, lotAt(event.clientX)) : shortest;
    }
    if (kind === "end") {
      const ends = endsOf(job, line);
      const lot = lotAt(event.clientX + (drag.side ? -HANDLE : HANDLE) + ((drag.side ? -0.5 : 0.5) * lotLength) / chart.pixel);
      const kept = ends[1 - drag.side];
      return onLots(job, line, kept, line.x[lot] > line.x[kept] === Boolean(drag.side) ? lot : kept);
    }
    const [last, first] = (chart.years ?? [timeOf(periods), timeOf(0)]).map((time) => (time - firstYear) * perYear);
    const period = clamp(Math.floor((frame.time(event.clientY) - firstYear) * perYear), first, last - 1);
    // A pixel may be several lots, so the job keeps its place unless Shift is held.
    const by = event.shiftKey ? clamp(lotAt(event.clientX) - drag.lot, -job.first, line.x.length - 1 - job.last) : 0;
    return by ? onLots({ ...job, period }, line, job.first + by, job.last + by) : { ...job, period };
  }

  function preview(event) {
    const job = shaped(event);
    const [left, right, top, bottom] = chart.frame().place(chart.boxOfJob(job));
    const { colour, name } = general.works[job.work];
    const box = { left, top, width: Math.max(right - left, 2), height: bottom - top };
    for (const [key, pixels] of Object.entries(box)) outline.style[key] = `${pixels}px`;
    outline.style.background = colour;
    outline.hidden = false;
    const place = h("div", {}, swatch(colour), `${name} ${spanText(...postsOf(job, chart.line))}`);
    showTip(event, [h("b", {}, when(job.period)), place, ...limitLines(editor.view.limits, job)]);
  }

  function release() {
    drag = null;
    outline.hidden = byId("tip").hidden = true;
  }

  plot.addEventListener(
    "pointerdown",
    (event) => {
      plot.focus({ preventScroll: true });
      const held = event.button === 0 && !editor.isSolving && holdAt(event);
      if (!held) return;
      drag = { ...held, x: event.clientX, y: event.clientY, hasMoved: false };
      plot.setPointerCapture(event.pointerId);
    },
    true,
  );
  for (const name of ["mousedown", "touchstart"]) plot.addEventListener(name, (event) => drag && event.stopPropagation(), true);
  plot.addEventListener("pointermove", (event) => {
    if (!drag) {
      if (!event.buttons) plot.dataset.cursor = CURSORS[!editor.isSolving && holdAt(event)?.kind] ?? "";
      return;
    }
    drag.hasMoved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) >= LEAST_DRAG;
    if (drag.hasMoved && drag.kind !== "pick") preview(event);
  });
  // The report's own listener would hide the tip of a drag.
  plot.addEventListener("mousemove", (event) => drag && event.stopImmediatePropagation(), true);
  plot.addEventListener("pointerup", async (event) => {
    if (!drag) return;
    const { kind, job, hasMoved } = drag;
    if (kind === "pick" || (!hasMoved && kind === "move")) return release();
    const after = hasMoved || kind === "add" ? shaped(event) : job;
    editor.ignoresClick = true;
    setTimeout(() => (editor.ignoresClick = false));
    drag = null;
    byId("tip").hidden = true;
    await editor.change(() => [job ?? null, after]); // the outline stays until the chart has the job
    if (!drag) outline.hidden = true;
  });
  plot.addEventListener("pointercancel", release);
  plot.addEventListener(
    "keydown",
    (event) => {
      if (!drag) return;
      event.stopImmediatePropagation();
      if (event.key === "Escape") release();
    },
    true,
  );
  plot.addEventListener("wheel", wheel(chart, () => drag), { passive: false });
}

// The wheel zooms about the pointer. Sideways, or with Shift, it pans.
function wheel(chart, isDragging) {
  let isDue = false;
  return (event) => {
    event.preventDefault();
    if (isDragging()) return;
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 33 : 1));
    const [left, right] = chart.range;
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) chart.range = chart.window((left + right) / 2 + (across || down) * chart.pixel, right - left);
    else chart.zoomAbout(chart.frame().x(event.clientX), Math.exp(down * ZOOM_PER_PIXEL));
    byId("tip").hidden = true;
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      chart.draw();
    });
  };
}
