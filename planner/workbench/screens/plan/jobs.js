// A job is a run as this screen holds it: { line, work, period, first, last, locked, excluded }, all numbered from 0.

import { say as phrase } from "../frame/words.js";

export const reportWord = (section, key) => general.reportWords[section][key] ?? key;
export const workNumber = (key) => general.works.findIndex((work) => work.key === key);
export const periodOf = (year, period = 1) => (year - firstYear) * perYear + period - 1;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const jobOf = (runs, run, excluded = false) => ({
  line: runs.line[run],
  work: runs.work[run],
  period: runs.period[run],
  first: runs.first[run],
  last: runs.first[run] + runs.lots[run] - 1,
  locked: Boolean(runs.locked?.[run]),
  excluded,
  cost: runs.cost?.[run],
  hours: runs.hours?.[run],
});

export const isSamePlace = (one, other) => ["line", "work", "period", "first", "last"].every((key) => one[key] === other[key]);

// To and from the form that the server takes, which is that of a plan file.
export const asRun = ({ line, work, period, first, last, locked, excluded }) => ({
  line: general.lines[line],
  work: general.works[work].key,
  year: yearOf(period),
  period: (period % perYear) + 1,
  first_lot: first,
  last_lot: last,
  locked,
  excluded,
});

export const asJob = (run) => ({
  line: general.lines.indexOf(run.line),
  work: workNumber(run.work),
  period: periodOf(run.year, run.period),
  first: run.first_lot,
  last: run.last_lot,
});

// The job between these two lots, kept on the line. A work that takes whole blocks grows to their ends.
export function onLots(job, line, one, other) {
  let [first, last] = [Math.min(one, other), Math.max(one, other)].map((lot) => clamp(lot, 0, line.x.length - 1));
  if (general.works[job.work].wholeBlocks) {
    while (line.joined[first]) first--;
    while (line.joined[last + 1]) last++;
  }
  return { ...job, first, last };
}

// The shortest job that the work allows, around this lot.
export function shortestJob(line, work, period, lot) {
  const { minLots } = general.works[work];
  const first = clamp(lot - Math.floor((minLots - 1) / 2), 0, Math.max(line.x.length - minLots, 0));
  return onLots({ line: line.index, work, period }, line, first, first + minLots - 1);
}

// Its lots at the left and the right of the chart. A line may count down.
export const endsOf = ({ first, last }, line) => (line.x[first] <= line.x[last] ? [first, last] : [last, first]);

export function postsOf({ first, last }, line) {
  const posts = [line.post[first], line.post[last]];
  return [Math.min(...posts), Math.max(...posts) + lotLength];
}

export const spanText = (from, to) => say("span", { from: from.toFixed(3), to: to.toFixed(3) });
export const lineText = (id) => (general.lines.length > 1 && id ? phrase("job.line", { line: id }) : "");
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

// Less than a cent is the rounding of two large sums.
export const signed = (amount, text = money) => (Math.abs(amount) < 0.005 ? text(0) : (amount > 0 ? "+" : "−") + text(Math.abs(amount)));
