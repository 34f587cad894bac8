// What all plots and legends share. Users' text enters the page as text nodes, or through `inert`.

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const inert = (text) => element("span", {}, text).innerHTML; // Plotly reads tags in its texts
const swatch = (colour, className = "box") => element("i", { className, style: `color: ${colour}` });
const legendItem = (colour, name, className) => element("li", {}, swatch(colour, className), name);

// Margins are fixed, as measuring labels takes Plotly longer than drawing them.
const AXIS = {
  gridcolor: colours.grid,
  zeroline: false,
  fixedrange: true,
  automargin: false,
  ticklabeloverflow: "allow",
};
const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colours.ink },
    margin: { l: 56, r: 16, t: 8, b: 26 },
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    showlegend: false,
    barmode: "stack",
    bargap: 0.18,
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
    xaxis: { ...AXIS, showgrid: false, showline: true, linecolor: colours.muted, ticks: "outside", ticklen: 3 },
    yaxis: { ...AXIS, tickformat: ",~f", ticklabelstandoff: 4 },
  },
};
const CONFIG = {
  displayModeBar: false,
  responsive: true,
  showTips: false,
  showAxisRangeEntryBoxes: false,
  doubleClick: false,
};

async function draw(plot, data, layout) {
  if (layout.height) plot.style.height = `${layout.height}px`;
  await Plotly.react(plot, data, { ...layout, height: undefined, template: TEMPLATE }, CONFIG);
  // Plotly measures its element only at first, and when the window changes.
  const { width, height } = plot.querySelector(".main-svg").attributes;
  const misfit = Math.max(Math.abs(width.value - plot.clientWidth), Math.abs(height.value - plot.clientHeight));
  if (plot.clientWidth && misfit > 1) await Plotly.relayout(plot, { autosize: true });
}

// Beside the pointer, and inside the window. Without lines, the tip is hidden.
function showTip({ clientX, clientY }, lines) {
  const tip = byId("tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.replaceChildren(...lines);
  const beside = (at, size, room) => `${Math.max(0, at + 16 + size > room ? at - 16 - size : at + 16)}px`;
  tip.style.left = "0"; // so that it is measured unsqueezed
  tip.style.left = beside(clientX, tip.offsetWidth, innerWidth - 20);
  tip.style.top = beside(clientY, tip.offsetHeight, innerHeight);
}

// Lets the browser show what is drawn so far.
const nextFrame = () => new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));

// Many rectangles [left, right, top, bottom] as one trace, which draws far quicker than as many bars.
function rectangles(boxes, colour, more = {}) {
  return {
    type: "scatter",
    mode: more.line?.width ? "lines" : "none", // an outline is an element of its own for each box
    x: boxes.flatMap(([left, right]) => [left, right, right, left, left, null]),
    y: boxes.flatMap(([, , top, bottom]) => [top, top, bottom, bottom, top, null]),
    fill: "toself",
    fillcolor: colour,
    line: { width: 0, color: colour, simplify: false },
    hoverinfo: "skip",
    ...more,
  };
}

// Plotly draws in pixels of the screen. With a viewBox the same drawing fits any paper.
function scalePlots(forPaper) {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    if (forPaper) svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    else svg.removeAttribute("viewBox");
  }
}
