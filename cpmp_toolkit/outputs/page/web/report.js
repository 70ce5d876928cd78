// The page of one plan, with its baseline or its outage if it has one.

const ALL_ON_ONE_PAGE = 40; // of a table of sites

function rowsOfPage({ pointsAt, rowsOnPaper, columns }) {
  const ofSites = pointsAt !== "customer" && rowsOnPaper > ALL_ON_ONE_PAGE, onPhone = innerWidth <= 700;
  if (!ofSites || onPhone) return 10;
  return columns[0].values.length <= ALL_ON_ONE_PAGE ? ALL_ON_ONE_PAGE : 20;
}

function showHistory() {
  if (!DATA.history.length) return;
  const cut = historyChart(byId("history"), DATA.history, withUnit("Objective", DATA.objectiveUnit));
  const bounded = DATA.history.at(-1)[2] !== null;
  const meaning = bounded ? "No solution can be better than the lower bound." : "This search proved no lower bound.";
  byId("history-note").textContent = meaning + (cut ? " Early values far from the final ones are drawn at the edge." : "");
}

function showReport() {
  if (!DATA.map) byId("map-section").remove();
  const map = DATA.map && makeMap(DATA.map);
  for (const [key, table] of Object.entries(DATA.tables)) {
    makeTable(byId(key), table, { pageRows: rowsOfPage(table), onPick: table.pointsAt && map?.reveal });
  }
  for (const [key, spread] of Object.entries(DATA.spreads)) histogram(byId(`${key}-spread`), spread);
  showHistory();
}

showReport();
