// The page of a sweep over p.

function showSweep({ rows, titles }) {
  // What is left of a gap after a proof is rounding.
  rows.gap_percent = rows.gap_percent.map((gap, k) => (rows.status[k] === "optimal" ? 0 : gap));
  const infeasible = rows.p.filter((_, k) => rows.status[k] === "infeasible");
  for (const [name, title] of Object.entries(titles)) {
    const ifEmpty = name === "gap_percent" ? "No lower bound was proven" : "No solution";
    curveChart(byId(name), rows.p.map((p, k) => [p, rows[name][k]]), infeasible, title, ifEmpty);
  }
  makeTable(byId("rows"), rows.p.length, [
    { title: "Status", value: (k) => rows.status[k], text: true },
    { title: "p", value: (k) => rows.p[k] },
    ...Object.entries(titles).map(([name, title]) => ({ title, value: (k) => rows[name][k] })),
  ], { pageRows: 100 });
}

showSweep(DATA);
