// Draws the page from the top down, so that it can be read at once. The body gets `data-opened` with the plan's
// diagram, and `data-ready` with the last chart.

async function drawCharts(figures) {
  for (const figure of figures) {
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    await draw(figure.querySelector(".plot"), data, layout);
  }
}

// Each line's name becomes a button that leads to its plan.
function linkLines(diagram) {
  const numbers = new Map(general.lines.map((name, index) => [name, index]));
  for (const row of document.querySelectorAll("#table-lines tbody tr")) {
    const name = row.cells[0].textContent;
    row.cells[0].replaceChildren(element("button", {}, name));
    row.onclick = async () => {
      await diagram.open(numbers.get(name));
      byId("plan").scrollIntoView();
    };
  }
}

async function start() {
  const runs = await unpack(readJson("data-runs"));
  const diagram = new Diagram(runs);
  const workList = new WorkList(runs, async (run) => {
    await diagram.open(runs.line[run], runs.first[run] + Math.floor(runs.lots[run] / 2));
    byId("plan").scrollIntoView();
  });
  byId("print").onclick = () => print();
  addEventListener("beforeprint", () => {
    scalePlots(true);
    workList.fillForPaper();
  });
  addEventListener("afterprint", () => {
    scalePlots(false);
    workList.turn(0);
  });
  await drawCharts(document.querySelectorAll("#answer .chart"));
  await diagram.showLine(0);
  diagram.listen();
  linkLines(diagram);
  document.body.dataset.opened = "";
  await nextFrame();
  await diagram.select(diagram.lot);
  if (byId("map")) await mountMap(byId("map"), diagram, readJson("data-shapes"));
  for (const figure of document.querySelectorAll("section:not(#answer) .chart")) {
    await new Promise((resume) => setTimeout(resume));
    await drawCharts([figure]);
  }
  document.body.dataset.ready = "";
}

start().catch((error) => {
  byId("failed").hidden = false;
  throw error;
});
