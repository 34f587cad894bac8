// The figures that Python packed into the page, and how they are written. No script forecasts or prices anything.

const byId = (id) => document.getElementById(id);
const readJson = (id) => JSON.parse(byId(id).textContent);
const general = readJson("data-general");
const { colours, firstYear, perYear, lotLength } = general;
const periods = general.years * perYear;

// The inverse of `pack` in payload.py. A lot's periods lie together: value = array[lot * periods + period].
async function unpack({ fields, bytes, ...others }) {
  const text = atob(bytes);
  const packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const arrays = {};
  let start = 0;
  for (const { name, size, rows, width, decimals } of fields) {
    const values = (arrays[name] = new Float64Array(size));
    const scale = 10 ** decimals;
    for (let at = 0, whole = 0; at < size; at++) {
      let folded = 0;
      for (let plane = width; plane > 0; plane--) folded = folded * 256 + planes[start + plane * size + at];
      whole = (at % rows ? whole : 0) + (folded % 2 ? -(folded + 1) / 2 : folded / 2);
      values[at] = planes[start + at] ? NaN : whole / scale;
    }
    start += (width + 1) * size;
  }
  return { ...arrays, ...others };
}

const indices = (count) => Array.from({ length: count }, (_, at) => at);

// Where packed lines come from. The workbench asks its server instead.
const source = { line: (index) => readJson(`data-line-${index}`) };

const runsOnLine = (runs, index) => indices(runs.line.length).filter((run) => runs.line[run] === index);

async function loadLine(index, runs) {
  const line = await unpack(await source.line(index));
  const order = indices(line.x.length).sort((one, other) => line.x[one] - line.x[other]);
  return { ...line, index, order, runs: runsOnLine(runs, index), extent: [line.x[order[0]], line.x[order.at(-1)] + lotLength] };
}

// The lot whose middle is nearest to this place on `axis`: the line's `x` or its `post`.
function nearestLot(axis, place) {
  const distance = (lot) => Math.abs(axis[lot] + lotLength / 2 - place - 1e-7);
  return axis.reduce((best, _, lot) => (distance(lot) < distance(best) ? lot : best), 0);
}

const runsOnLot = (runs, line, lot) =>
  line.runs.filter((run) => runs.first[run] <= lot && lot < runs.first[run] + runs.lots[run]);

// The inverse of `risk_codes` in payload.py.
const riskOf = (code) => (code ? (((code - 1) % 90) + 10) * 10 ** (Math.floor((code - 1) / 90) - 4) : 0);

const say = (key, values = {}) => general.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const formats = [0, 1, 2, 3].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const figure = (value, decimals = 0) => formats[decimals].format(value);
const yearOf = (period) => firstYear + Math.floor(period / perYear);
const when = (period) =>
  say(perYear > 1 ? "year_and_period" : "year", { year: yearOf(period), period: (period % perYear) + 1 });

// As `money_unit` and `MoneyUnit.text` in money.py.
const unitOf = (amount) => general.moneyUnits.findLast(({ least }) => Number(amount.toPrecision(3)) >= least);

function money(amount, digits = 3) {
  const { size, prefix, suffix } = unitOf(amount);
  const whole = digits === 3 && amount / size >= 100;
  const rounding = whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return prefix + (amount / size).toLocaleString("en", rounding) + suffix;
}

const roughMoney = (amount) => money(amount, 2);
const shortLength = (metres) => figure(metres / general.shortMetres);

// A part is overdue as a whole. This tells whether it is so for this measure, which is judged at its mean or a quantile.
function isOverdue(line, { key, bit }, lot, period) {
  const at = lot * periods + period;
  const judged = line[`${key}_judged`]?.[at] ?? NaN;
  return Boolean(line.overdue[at] & bit) && (Number.isNaN(judged) ? line[key][at] : judged) >= line[`${key}_target`][lot];
}

const placeOf = (line, lot) =>
  say("place", {
    line: general.lines[line.index],
    from: line.post[lot].toFixed(3),
    to: (line.post[lot] + lotLength).toFixed(3),
  });

function blockOf(line, lot) {
  let [first, last] = [lot, lot];
  while (line.joined[first]) first--;
  while (line.joined[last + 1]) last++;
  const ends = [line.post[first], line.post[last]];
  return say("block", { from: Math.min(...ends).toFixed(3), to: (Math.max(...ends) + lotLength).toFixed(3) });
}

const structureOf = (line, lot) =>
  [
    line.radius[lot] ? say("radius", { radius: shortLength(line.radius[lot]) }) : say("straight"),
    say(line.timber[lot] ? "timber" : "concrete"),
    say(line.jointed[lot] ? "jointed" : "welded"),
    ...new Set(line.marks.filter(({ first, last }) => first <= lot && lot <= last).map(({ label }) => label)),
    ...(line.joined[lot] || line.joined[lot + 1] ? [blockOf(line, lot)] : []),
    ...(line.restricted[lot] ? [say("restricted")] : []),
  ].join(" · ");
