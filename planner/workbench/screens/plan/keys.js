// Editing by keyboard, while the chart has the focus.

import { clamp, endsOf, onLots } from "./jobs.js";

const ACROSS = { ArrowLeft: -1, ArrowRight: 1 };
const DOWN = { ArrowUp: -1, ArrowDown: 1 };

export function listenToKeys(editor) {
  const { chart } = editor;
  const middle = (job) => (chart.line.x[job.first] + chart.line.x[job.last]) / 2;
  const order = (one, other) => one.period - other.period || middle(one) - middle(other) || one.work - other.work;
  const nearest = (jobs, x) => jobs.reduce((best, job) => (best && Math.abs(middle(best) - x) <= Math.abs(middle(job) - x) ? best : job), null);

  // Sideways is the next job in time and place. Up and down is the nearest one in the next period that has any.
  function neighbour(across, down) {
    const [jobs, { job }] = [chart.jobs().sort(order), chart];
    if (job?.line !== chart.line.index) {
      const since = jobs.find(({ period }) => period >= editor.period) ?? jobs.at(-1);
      return nearest(jobs.filter(({ period }) => period === since.period), chart.line.x[chart.lot]);
    }
    if (across) return across > 0 ? jobs.find((other) => order(other, job) > 0) : jobs.findLast((other) => order(other, job) < 0);
    const next = down > 0 ? jobs.find(({ period }) => period > job.period) : jobs.findLast(({ period }) => period < job.period);
    return nearest(jobs.filter(({ period }) => period === next?.period), chart.line.x[chart.lot]);
  }

  // One end goes on by a lot, or by as many as it takes to leave a block.
  function stretched(job, side, across) {
    const { line } = chart;
    const ends = endsOf(job, line);
    const step = across * (line.x[ends[side] + 1] > line.x[ends[side]] || line.x[ends[side] - 1] < line.x[ends[side]] ? 1 : -1);
    const isShrinking = across > 0 !== Boolean(side);
    for (let lot = ends[side] + step; lot >= 0 && lot < line.x.length; lot += step) {
      if (isShrinking && (lot < job.first || lot > job.last)) break;
      const after = onLots(job, line, ends[1 - side], lot);
      if (after.first !== job.first || after.last !== job.last) return after;
    }
    return job;
  }

  function actionOf({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    const [across, down] = [ACROSS[key], DOWN[key]];
    if (altKey) return null;
    const side = ctrlKey || metaKey ? 0 : 1;
    if (across && shiftKey) return () => editor.step(side, (job) => stretched(job, side, across));
    if (ctrlKey || metaKey) return null;
    if (down && shiftKey) return () => editor.step("year", (job) => ({ ...job, period: clamp(job.period + down, 0, periods - 1) }));
    if (across || down) return () => editor.choose(neighbour(across, down) ?? chart.job);
    return {
      delete: () => editor.remove(),
      backspace: () => editor.remove(),
      l: () => editor.toggleLock(),
      a: () => editor.beginAdding(true),
      enter: () => editor.focusForm(),
      escape: () => editor.choose(null),
      "+": () => chart.move(0, 0.4),
      "=": () => chart.move(0, 0.4),
      "-": () => chart.move(0, 2.5),
      0: () => chart.move(0, Infinity),
      pageup: () => chart.move(-0.5, 1),
      pagedown: () => chart.move(0.5, 1),
    }[key.toLowerCase()];
  }

  chart.plot.addEventListener("keydown", (event) => {
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    if (!(event.repeat && editor.waiting)) action(); // a held key must not pile up edits
  });
}
