// Draws a plan on a canvas. `state` holds the plan, the colouring, the lost site if any, and the boxes that are ticked.

const MOST_LINES = 5000, MOST_ROUTES = 30000; // with more in view they would hide the colours, and be slow to draw
const MOST_STREET_POINTS = 300000;
const MOST_NAMES = 80;
const LAND = "#f3f1ea", COAST = "#a9b1ba", STREET = "#d3d7dc", UNAFFECTED = "#d5dae0";

function makePainter(map) {
  const [streets, areas, strokes, districts] = [map.streets, map.areas, map.strokes, map.districts].map(readLines);
  const everyone = range(map.demand.length);
  for (const { trips, slots } of map.views) {
    trips.customer ??= everyone;
    trips.slot ??= slots;
  }
  for (const { trips } of [...map.views, ...(map.displaced ? [map.displaced] : [])]) trips.routes &&= readLines(trips.routes);
  const relative = ({ factor, least }, amount) => Math.max(least, factor * Math.sqrt(amount));
  const usual = { dot: 1, square: 1 }; // the radii of a customer and of a site of the mean size, at this zoom
  const radiusOf = (i) => usual.dot * relative(map.sizing.customer, map.demand[i]);
  const halfOf = (plan, slot) => usual.square * relative(map.sizing.site, plan.sites.load[slot]);
  const where = (values, wanted) => range(values.length).filter((k) => values[k] === wanted);

  // An index into the palette, or -1.
  function colourOf({ plan, colouring, lost }, i, slot = plan.slots[i]) {
    return slot < 0 || lost >= 0 ? -1 : colouring.customers?.[i] ?? colouring.sites[slot];
  }

  // Calls draw(members) once for each colour, with the context set to it.
  function inColours(context, { colouring, lost }, members, indexOf, draw) {
    const palette = [lost >= 0 ? UNAFFECTED : ALERT, ...colouring.palette], groups = palette.map(() => []);
    for (const k of members) groups[indexOf(k) + 1].push(k);
    groups.forEach((group, colour) => {
      context.fillStyle = context.strokeStyle = palette[colour];
      draw(group);
    });
  }

  function stroke(context, view, lines, chosen, style = {}) {
    Object.assign(context, style);
    for (const k of chosen) {
      context.beginPath();
      lines.trace(context, view, k);
      context.stroke();
    }
  }

  // In one path, so that a ring which runs the other way is a hole.
  function fill(context, view, lines, chosen) {
    context.beginPath();
    for (const k of chosen) lines.trace(context, view, k);
    context.fill();
  }

  function routesOf(plan, trips) {
    const trace = (context, view, k) => {
      context.moveTo(...pixel(view, map.customers, trips.customer[k]));
      context.lineTo(...pixel(view, plan.sites.points, trips.slot[k]));
    };
    return trips.routes ?? { trace };
  }

  function paintGround(context, view, state) {
    Object.assign(context, { fillStyle: LAND, globalAlpha: map.tiles ? 0.4 : 1, lineJoin: "round" });
    fill(context, view, areas, areas.inView(view));
    const rings = districts.inView(view);
    context.globalAlpha = 0.3;
    const colourOfRing = (k) => colourOf(state, map.districts.customer[k]);
    inColours(context, state, rings, colourOfRing, (group) => fill(context, view, districts, group));
    stroke(context, view, districts, rings, { globalAlpha: 1, strokeStyle: "#fff", lineWidth: 1 });
    const near = streets.pointsInView(view) <= MOST_STREET_POINTS ? streets.inView(view) : [];
    stroke(context, view, streets, near, { strokeStyle: STREET, lineWidth: 0.8 });
    stroke(context, view, strokes, strokes.inView(view), { strokeStyle: COAST, lineWidth: 1 });
  }

  function paintRoutes(context, view, state, seen, chosen) {
    const { trips } = state.plan, most = trips.routes ? MOST_ROUTES : MOST_LINES;
    if (seen.customer.length > most) return;
    const here = new Set(seen.customer), served = new Set(seen.site), wanted = new Set(chosen);
    const all = range(trips.slot.length), own = all.filter((k) => here.has(trips.customer[k]));
    const linked = all.filter((k) => here.has(trips.customer[k]) || (served.has(trips.slot[k]) && wanted.has(trips.customer[k])));
    Object.assign(context, trips.routes ? { globalAlpha: 0.9, lineWidth: 1.2 } : { globalAlpha: 0.45, lineWidth: 1 });
    const routes = routesOf(state.plan, trips), longestFirst = (a, b) => trips.distance[b] - trips.distance[a];
    for (const k of (linked.length <= most ? linked : own).sort(longestFirst)) { // a shared street shows its shortest trip
      const strokeStyle = state.colouring.palette[colourOf(state, trips.customer[k], trips.slot[k])];
      stroke(context, view, routes, [k], { strokeStyle });
    }
    context.globalAlpha = 1;
  }

  function paintCustomers(context, view, state, shown) {
    const at = (i) => pixel(view, map.customers, i), { split, unserved } = state.plan;
    context.globalAlpha = 0.85;
    const served = shown.filter((i) => state.plan.slots[i] >= 0), paintDot = (i) => MARKS.dot(context, at(i), radiusOf(i));
    inColours(context, state, served, (i) => colourOf(state, i), (group) => group.forEach(paintDot));
    context.globalAlpha = 1;
    if (state.lost >= 0 || state.detours) return;
    for (const i of inView(view, map.customers, split)) MARKS.split(context, at(i), radiusOf(i));
    for (const i of inView(view, map.customers, unserved.customer)) {
      MARKS.unserved(context, at(i), Math.max(radiusOf(i), 1.2 * usual.dot));
    }
  }

  function paintTrips(context, view, plan, trips, chosen) {
    const style = { strokeStyle: INK, lineWidth: chosen.length > 1 ? 0.8 : 2 };
    stroke(context, view, routesOf(plan, trips), chosen.slice(0, MOST_LINES), style);
    for (const k of chosen) MARKS.dot(context, pixel(view, map.customers, trips.customer[k]), radiusOf(trips.customer[k]), INK);
  }

  function paintLoss(context, view, { plan, lost }) {
    const { trips, leftOut } = map.displaced;
    paintTrips(context, view, plan, trips, where(trips.lost, lost));
    for (const k of where(leftOut.lost, lost)) MARKS.unserved(context, pixel(view, map.customers, leftOut.customer[k]), 3.5);
  }

  function paintSite(context, view, { plan, colouring, lost }, slot, more = 0) {
    const at = pixel(view, plan.sites.points, slot), half = halfOf(plan, slot) + more;
    MARKS[slot === lost ? "closing" : "square"](context, at, half, colouring.palette[colouring.sites[slot]]);
    if (plan.overloads[slot]) MARKS.overloaded(context, at, half);
  }

  function paintNames(context, view, { plan }, seen) {
    const sites = seen.site.map((slot) => ({
      at: pixel(view, plan.sites.points, slot),
      half: halfOf(plan, slot) + (plan.overloads[slot] ? 4 : 0),
      name: plan.sites.name[slot],
      colour: plan.overloads[slot] ? ALERT : INK,
    }));
    const closed = seen.closed.slice(0, MOST_LINES)
      .map((j) => ({ at: pixel(view, plan.closed.points, j), half: closedHalf(plan, j, seen) }));
    nameSites(context, view, sites, closed);
  }

  function closedHalf(plan, j, seen) {
    if (plan.closed.closing[j]) return 0.75 * usual.square;
    return Math.min(0.45 * usual.square, 80 / Math.sqrt(seen.closed.length));
  }

  // Returns what can be pointed at.
  function paint(context, view, state) {
    const { plan } = state, chosen = state.detours ? map.detours.customer : everyone;
    const seen = {
      site: inView(view, plan.sites.points).sort((a, b) => plan.sites.load[b] - plan.sites.load[a]),
      customer: inView(view, map.customers, chosen),
      closed: inView(view, plan.closed.points).filter((j) => state.closed || plan.closed.closing[j]),
    };
    const side = Math.min(view.width, view.height);
    usual.dot = Math.min(3.5, Math.max(0.7, (0.045 * side) / seen.customer.length ** 0.35));
    usual.square = Math.min(6.5, Math.max(1.2, (0.034 * side) / seen.site.length ** 0.38));
    paintGround(context, view, state);
    if (state.lines && state.lost < 0) paintRoutes(context, view, state, seen, chosen);
    const markOf = (j) => MARKS[plan.closed.closing[j] ? "closing" : "closed"];
    const paintClosed = (j) => markOf(j)(context, pixel(view, plan.closed.points, j), closedHalf(plan, j, seen));
    seen.closed.filter((j) => !plan.closed.closing[j]).forEach(paintClosed);
    paintCustomers(context, view, state, seen.customer);
    if (state.lost >= 0) paintLoss(context, view, state);
    seen.closed.filter((j) => plan.closed.closing[j]).forEach(paintClosed);
    if (state.names && seen.site.length <= MOST_NAMES) paintNames(context, view, state, seen);
    for (const slot of seen.site) paintSite(context, view, state, slot); // a small site stays in sight on a large one
    return seen;
  }

  // Marks a site with all its customers, a customer with its routes, or a closed site.
  function highlight(context, view, state, { kind, index }) {
    const { plan } = state, { trips } = plan;
    if (kind === "closed") return square(context, pixel(view, plan.closed.points, index), 7, "#0000", INK, 1.5);
    const chosen = where(kind === "site" ? trips.slot : trips.customer, index);
    paintTrips(context, view, plan, trips, chosen);
    if (kind === "customer") MARKS.split(context, pixel(view, map.customers, index), radiusOf(index) + 2);
    for (const slot of kind === "site" ? [index] : chosen.map((k) => trips.slot[k])) paintSite(context, view, state, slot, 1.5);
  }

  // A line of the legend. Samples of size are as large as on the map.
  function key({ label, mark, colour, size }) {
    const sample = colour === FAINT && mark in usual, radius = sample ? size * usual[mark] : mark === "square" ? 5 : 4;
    const side = Math.ceil(2 * radius + 10), canvas = element("canvas", { style: `width: ${side}px; height: ${side}px` });
    MARKS[mark](cleared(canvas, side, side, 3), [side / 2, side / 2], radius, colour);
    return element("span", {}, canvas, label);
  }

  return { paint, highlight, key };
}
