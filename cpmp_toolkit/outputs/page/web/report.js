// The page of one solution.

const { sites, customers, detours, unit } = DATA;
const customerCount = customers.id.length;
const detourOf = new Map(detours.customer.map((i, k) => [i, k]));
const capacityText = (slot) => (sites.capacity[slot] === null ? "no limit" : number(sites.capacity[slot]));

const describe = {
  site: (slot) => [
    sites.site[slot],
    `Load ${number(sites.load[slot])}` + (sites.use[slot] === null ? "" : ` of ${capacityText(slot)} (${percent(sites.use[slot])})`),
    `Customers: ${number(sites.customers[slot])}`,
    `Mean distance ${distanceText(sites.mean_distance[slot])}, longest ${distanceText(sites.longest_distance[slot])}`,
  ],
  customer: (i) => {
    const k = detourOf.get(i);
    const nearer = k === undefined ? [] : [`Nearest open site: ${sites.site[detours.slot[k]]}, ${distanceText(detours.distance[k])}`];
    const goes = `Goes to ${sites.site[customers.slot[i]]}, ${distanceText(customers.distance[i])}`;
    return [customers.id[i], `Demand ${number(customers.demand[i])}`, goes, ...nearer];
  },
  closed: (j) => [DATA.map.closedIds[j], "Left closed"],
};

function showSites(map) {
  const column = (title, name) => ({ title, value: (slot) => sites[name][slot] });
  const swatch = (slot) => element("span", { className: "swatch", style: `background: ${map.colourOf(slot)}` });
  const meter = (slot) => (sites.use[slot] === null ? "" : element("meter", { value: sites.use[slot] }));
  makeTable(byId("sites"), sites.site.length, [
    { ...column("Site", "site"), text: true, show: (slot) => [map ? swatch(slot) : "", sites.site[slot]] },
    column("Customers", "customers"),
    column("Load", "load"),
    { ...column("Capacity", "capacity"), show: (slot) => [capacityText(slot)] },
    { ...column("Use", "use"), show: (slot) => [percent(sites.use[slot]), meter(slot)] },
    column(withUnit("Mean distance", unit), "mean_distance"),
    column(withUnit("Longest distance", unit), "longest_distance"),
  ], { pageRows: sites.site.length <= 40 ? 40 : 20, onPick: map && ((slot) => map.reveal("site", slot)) });
}

function customerColumns(customerOf) {
  return [
    { title: "Customer", text: true, value: (k) => customers.id[customerOf(k)] },
    { title: "Demand", value: (k) => customers.demand[customerOf(k)] },
    { title: "Site", text: true, value: (k) => sites.site[customers.slot[customerOf(k)]] },
    { title: withUnit("Distance", unit), value: (k) => customers.distance[customerOf(k)] },
  ];
}

function showDetours(map) {
  const count = detours.customer.length, total = sum(customers.demand);
  const demand = total ? `, with ${percent(sum(detours.customer.map((i) => customers.demand[i])) / total)} of the demand` : "";
  byId("detours-note").textContent = count
    ? `${number(count)} of ${number(customerCount)} customers${demand}. The usual cause is a nearer site with no room left.`
    : "Nobody: every customer goes to their nearest open site.";
  if (!count) return;
  const columns = [
    ...customerColumns((k) => detours.customer[k]),
    { title: "Nearest open site", text: true, value: (k) => sites.site[detours.slot[k]] },
    { title: "Its use", value: (k) => sites.use[detours.slot[k]], show: (k) => [percent(sites.use[detours.slot[k]])] },
    { title: withUnit("Further by", unit), value: (k) => customers.distance[detours.customer[k]] - detours.distance[k] },
  ];
  const onPick = map && ((k) => map.reveal("customer", detours.customer[k]));
  makeTable(byId("detours"), count, columns, { pageRows: 10, sortedBy: columns.length - 1, onPick });
}

function showSpread() {
  histogram(byId("spread"), customers.distance, withUnit("Distance to the site", unit), "Customers");
  const sorted = Float64Array.from(customers.distance).sort();
  const within = (share) => distanceText(sorted[Math.ceil(share * customerCount) - 1]);
  byId("spread-note").textContent = `Half of the customers go at most ${within(0.5)}, 90% at most ${within(0.9)}, and all at most ${within(1)}.`;
}

function showHistory() {
  const note = byId("history-note");
  if (!DATA.history.length) {
    note.textContent = "This solution came with no record of its search.";
    return;
  }
  const cut = historyChart(byId("history"), DATA.history, DATA.objectiveUnit);
  const meaning = DATA.history.at(-1)[2] === null ? "This search proved no lower bound." : "No solution can be better than the lower bound.";
  note.textContent = meaning + (cut ? " Early values far from the final ones are drawn at the edge." : "");
}

function showReport() {
  if (!DATA.map) byId("map-section").remove();
  const map = DATA.map && makeMap(DATA, describe);
  showSites(map);
  showSpread();
  showHistory();
  showDetours(map);
  makeTable(byId("customers"), customerCount, customerColumns((i) => i), { pageRows: 10, onPick: map && ((i) => map.reveal("customer", i)) });
}

showReport();
