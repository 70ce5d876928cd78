// The page of a sweep over p.

function showSweep({ p, infeasible, curves, tables }) {
  const hosts = curves.map(({ name }) => byId("curves").appendChild(element("div", { id: name, className: "chart" })));
  curves.forEach(({ title, values }, c) => curveChart(hosts[c], p.map((each, k) => [each, values[k]]), infeasible, title));
  for (const [key, table] of Object.entries(tables)) makeTable(byId(key), table, { pageRows: 100 });
}

showSweep(DATA);
