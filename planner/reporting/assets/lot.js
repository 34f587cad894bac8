// One lot's saw-tooth of each measure, against its target and limit, with its band and its works.

const BAND_COLOUR = "#CBD5DF";
const JUDGED_COLOUR = "#C98A00";
const [PANEL_HEIGHT, COMPACT_HEIGHT] = [190, 118];
const timeOf = (period) => firstYear + period / perYear;

// Two points a period: after the works that open it, and at its end. A reset narrows the band to nothing.
function sawTooth(line, lot, key, edge = "") {
  const points = { x: [firstYear], y: [line[`${key}_now`][lot]] };
  for (let period = 0, at = lot * periods; period < periods && !Number.isNaN(line[key][at]); period++, at++) {
    const end = line[key + edge][at];
    const fresh = line[`${key}_fresh`];
    points.x.push(timeOf(period), timeOf(period + 1));
    points.y.push(!fresh ? end : fresh[at] ? line[`${key}_start`][at] : points.y.at(-1), end);
  }
  return points;
}

const hasQuantile = (line, lot, key) => Number.isFinite(line[`${key}_judged`]?.[lot * periods]);

function panelTraces(line, lot, measure, visits) {
  const { key, decimals } = measure;
  const mean = sawTooth(line, lot, key);
  if (mean.x.length === 1) return [];
  const quiet = { type: "scatter", mode: "lines", hoverinfo: "skip" };
  const edges = line[`${key}_low`] ? ["_low", "_high"].map((edge) => sawTooth(line, lot, key, edge)) : [];
  const band = edges.map((points, at) => ({
    ...quiet,
    ...points,
    line: { width: 0 },
    fill: at ? "tonexty" : "none",
    fillcolor: BAND_COLOUR,
  }));
  const levels = [
    ["target", colours.muted, "dash"],
    ["limit", colours.overdue, "solid"],
  ].map(([name, color, dash]) => {
    const level = line[`${key}_${name}`][lot];
    return { ...quiet, x: [timeOf(0), timeOf(periods)], y: [level, level], line: { color, dash, width: 1.3 } };
  });
  const ends = indices((mean.x.length - 1) / 2);
  const end = (points, period) => points.y[2 * period + 2];
  const isLate = (period) => isOverdue(line, measure, lot, period);
  const judged = hasQuantile(line, lot, key) ? sawTooth(line, lot, key, "_judged") : null;
  const quantile = judged ? [{ ...quiet, ...judged, line: { color: JUDGED_COLOUR, width: 1.3 } }] : [];
  const readings = {
    type: "scatter",
    mode: "markers",
    x: ends.map((period) => timeOf(period + 1)),
    y: ends.map((period) => end(judged ?? mean, period)),
    text: ends.map((period) => {
      const range = edges.map((points) => figure(end(points, period), decimals)).join("–");
      return `${when(period)}: <b>${figure(end(mean, period), decimals)}</b>${range && ` (${range})`}`;
    }),
    hoverinfo: "text",
    cliponaxis: false,
    marker: { symbol: "x", size: 8, color: colours.overdue, opacity: ends.map((period) => (isLate(period) ? 1 : 0)) },
  };
  const works = {
    ...quiet,
    mode: "markers",
    x: visits.map(({ period }) => timeOf(period)),
    y: visits.map(() => 0),
    cliponaxis: false,
    marker: { symbol: "triangle-up", size: 11, color: visits.map(({ work }) => work.colour) },
  };
  return [...band, ...quantile, ...levels, { ...quiet, ...mean, line: { color: colours.ink, width: 1.6 } }, readings, works];
}

function riskPanel(line, lot) {
  const risks = indices(periods).map((period) => riskOf(line.risk[lot * periods + period]));
  const unit = unitOf(Math.max(...risks));
  const bars = {
    type: "bar",
    x: indices(periods).map((period) => timeOf(period + 0.5)),
    y: risks.map((risk) => risk / unit.size),
    hovertext: risks.map((risk, period) => inert(`${when(period)}: ${roughMoney(risk)}`)),
    hoverinfo: "text",
    marker: { color: "#8FA3B6" },
  };
  return { name: say("risk_in", { unit: unit.label }), traces: [bars] };
}

// `compact` fits it into a narrow panel.
function showLot(runs, line, lot, compact = false) {
  const visits = runsOnLot(runs, line, lot).map((run) => ({
    period: runs.period[run],
    work: general.works[runs.work[run]],
  }));
  const present = general.measures.filter(({ key, life }) => !life || !Number.isNaN(line[key][lot * periods]));
  const panels = present.map((measure) => {
    const own = visits.filter(({ work }) => work.restores.includes(measure.bit));
    return { name: measure.name, traces: panelTraces(line, lot, measure, own) };
  });
  panels.push(riskPanel(line, lot));
  const plot = byId("lot-plot");
  const columns = compact ? 2 : plot.clientWidth < 600 ? 1 : panels.length === 4 ? 2 : panels.length > 9 ? 4 : 3;
  const rows = Math.ceil(panels.length / columns);
  const layout = {
    grid: { rows, columns, pattern: "independent", xgap: 0.18, ygap: compact ? 0.42 : 0.3 },
    height: (compact ? COMPACT_HEIGHT : PANEL_HEIGHT) * rows,
    margin: { l: compact ? 30 : 40, t: 24, autoexpand: false },
    ...(compact && { font: { size: 10.5 } }),
    hovermode: "x",
    hoverlabel: { bgcolor: "#fff" },
    annotations: [],
  };
  const data = panels.flatMap(({ name, traces }, at) => {
    const [id, visible] = [at ? at + 1 : "", traces.length > 0];
    const inPanel = { xref: `x${id} domain`, yref: `y${id} domain`, showarrow: false };
    const dtick = general.years < 8 ? 1 + compact : undefined;
    layout[`xaxis${id}`] = { range: [timeOf(0), timeOf(periods)], tickformat: "d", dtick, visible };
    layout[`yaxis${id}`] = { rangemode: "tozero", ticklabelstandoff: 6, visible };
    layout.annotations.push({
      ...inPanel,
      x: 0,
      y: 1,
      xanchor: "left",
      yanchor: "bottom",
      text: `<b>${inert(name)}</b>`,
    });
    if (!visible)
      layout.annotations.push({ ...inPanel, x: 0.5, y: 0.5, text: say("held"), font: { color: colours.muted } });
    return (visible ? traces : [{ type: "scatter" }]).map((trace) => ({ ...trace, xaxis: `x${id}`, yaxis: `y${id}` }));
  });
  describeLot(line, lot, visits);
  return draw(plot, data, layout);
}

function describeLot(line, lot, visits) {
  byId("lot-title").textContent = placeOf(line, lot);
  byId("lot-facts").textContent = `${say("lot", { lot })} · ${structureOf(line, lot)}`;
  byId("lot-km").value = line.post[lot].toFixed(3);
  byId("lot-legend").replaceChildren(
    legendItem(colours.ink, say("mean"), "stroke"),
    legendItem(BAND_COLOUR, say("band")),
    ...(general.measures.some(({ key }) => hasQuantile(line, lot, key))
      ? [legendItem(JUDGED_COLOUR, say("judged", { share: Number((100 * line.confidence[lot]).toFixed(2)) }), "stroke")]
      : []),
    legendItem(colours.muted, say("target"), "stroke dash"),
    legendItem(colours.overdue, say("limit"), "stroke"),
    legendItem(colours.overdue, say("overdue"), "cross"),
  );
  const items = general.works.flatMap((work) => {
    const years = visits.filter((visit) => visit.work === work).map(({ period }) => yearOf(period));
    return years.length ? [legendItem(work.colour, `${work.name}: ${years.join(", ")}`, "triangle")] : [];
  });
  byId("lot-works").replaceChildren(...(items.length ? items : [element("li", {}, say("no_work"))]));
}
