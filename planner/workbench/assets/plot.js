// A small chart in the report's colours, on a screen that has loaded "plotly.js". Plotly reads tags in its texts, so
// users' text belongs in a legend beside the chart.

const style = getComputedStyle(document.body);
const colour = (name) => style.getPropertyValue(name).trim();
const AXIS = { gridcolor: colour("--grid"), zeroline: false, fixedrange: true, automargin: false };
const template = {
  layout: {
    font: { family: style.fontFamily, size: 12, color: colour("--ink") },
    margin: { l: 52, r: 12, t: 8, b: 26 },
    showlegend: false,
    hovermode: "x unified",
    xaxis: { ...AXIS, showgrid: false, showline: true, linecolor: colour("--muted"), ticks: "outside", ticklen: 3 },
    yaxis: { ...AXIS, tickformat: ",~f", ticklabelstandoff: 4 },
  },
};

export const plot = (node, data, layout) =>
  Plotly.react(node, data, { ...layout, template }, { displayModeBar: false, responsive: true });
