// The map's view and its controls. While it moves, the last drawing is only shifted, which is quick at any size.

const REDRAW_AFTER_MS = 90;
const HOVER_PIXELS = 9;
const DEEPEST_ZOOM = 1e5;
const PRINT_RATIO = 3;
const PAPER = { width: 690, height: 600 }; // pixels of a sheet of A4 or Letter, below the opening
const LOSS_KEYS = [
  { label: "Lost site", mark: "closing" },
  { label: "Displaced, with the way to the new site", mark: "dot", colour: INK },
  { label: "Left out", mark: "unserved" },
];

function makeMap(map) {
  const host = byId("map"), tip = byId("tip"), [base, overlay] = host.querySelectorAll("canvas");
  const painter = makePainter(map), describe = makeDescriptions(map), paintTiles = map.tiles && makeTiles(map, redrawSoon);
  const span = Math.max(...map.bounds.map(([low, high]) => high - low)) || 1e6;
  const pointsOf = ({ plan }) => ({ site: plan.sites.points, customer: map.customers, closed: plan.closed.points });
  let state, view, drawn, seen, timer, fitted, marked = null;

  function readControls() {
    const before = document.querySelector("[name=plan]:checked").value === "1", plan = map.views[Number(before)];
    const ticked = [...document.querySelectorAll("[data-show]")].map((box) => [box.dataset.show, box.checked]);
    const colouring = plan.colourings[byId("colouring").value] ?? plan.colourings.site;
    state = { ...Object.fromEntries(ticked), plan, colouring, lost: before ? -1 : Number(byId("loss").value) };
    state.detours &&= !before;
    document.querySelector("[data-show=detours]").disabled = before;
    const which = map.views.length > 1 ? `${before ? "Before" : "After"}, coloured` : "Coloured";
    byId("caption").textContent = state.lost < 0 ? `${which} by ${colouring.title.toLowerCase()}.` : describe.loss(state.lost);
    byId("caption").className = state.lost < 0 ? "paper-only" : "";
  }

  function redraw(ratio) {
    const context = cleared(base, view.width, view.height, ratio);
    drawScale();
    if (paintTiles) paintTiles(context, view);
    seen = painter.paint(context, view, state);
    drawn = { ...view };
    base.style.transform = "";
    const keys = [...(state.lost < 0 ? [] : LOSS_KEYS), ...state.colouring.keys, ...state.plan.keys];
    byId("legend").replaceChildren(...keys.filter(({ mark }) => state.closed || mark !== "closed").map(painter.key));
  }

  function redrawSoon() {
    clearTimeout(timer);
    timer = setTimeout(() => redraw(), REDRAW_AFTER_MS);
  }

  function drawScale() {
    const down = map.origin[1] + (map.step * (view.height / 2 - view.y)) / view.scale;
    const perPixel = ((map.equator ? map.equator / Math.cosh(Math.PI * (1 - 2 * down)) : 1) * map.step) / view.scale;
    const length = roundDown(Math.min(140, view.width / 3) * perPixel);
    const [shown, unit] = map.unit === "m" && length >= 1000 ? [length / 1000, "km"] : [length, map.unit];
    byId("scale").textContent = `${number(shown)} ${unit}`.trim();
    byId("scale").style.width = `${(100 * length) / perPixel / view.width}%`;
  }

  function viewOf([[left, right], [top, bottom]], { width, height }) {
    const scale = 0.9 / (Math.max((right - left) / width, (bottom - top) / height) || span / 20 / height);
    return { width, height, scale, x: (width - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
  }

  function fit(bounds) {
    fitted = bounds;
    view = viewOf(bounds, { width: host.clientWidth || 1, height: host.clientHeight || 1 });
    mark(null);
    redraw();
  }

  // The paper shows what the screen does, in a frame of its own shape.
  function drawForPaper() {
    const onScreen = view, [left, right, top, bottom] = windowOf(view);
    clearTimeout(timer);
    mark(null);
    view = viewOf(fitted ?? [[left, right], [top, bottom]], PAPER);
    redraw(PRINT_RATIO);
    view = onScreen;
  }

  // Zooms about the pixel (x, y), and then shifts.
  function move(wanted, x, y, dx = 0, dy = 0) {
    const widest = Math.min(view.width, view.height) / span / 4;
    const factor = Math.min(Math.max(view.scale * wanted, widest), widest * DEEPEST_ZOOM) / view.scale;
    Object.assign(view, { scale: view.scale * factor, x: x + (view.x - x) * factor + dx, y: y + (view.y - y) * factor + dy });
    fitted = null;
    const k = view.scale / drawn.scale;
    base.style.transform = `matrix(${k}, 0, 0, ${k}, ${view.x - drawn.x * k}, ${view.y - drawn.y * k})`;
    mark(null);
    redrawSoon();
  }

  // The nearest thing in reach. A site wins over a customer at the same place.
  function thingAt(x, y) {
    let best = null, least = HOVER_PIXELS;
    for (const [kind, [xs, ys]] of Object.entries(pointsOf(state))) {
      for (const index of seen[kind]) {
        const dx = view.x + xs[index] * view.scale - x, dy = view.y + ys[index] * view.scale - y;
        const away = Math.sqrt(dx * dx + dy * dy) - (kind === "site" ? 3 : 0);
        if (away < least) [best, least] = [{ kind, index }, away];
      }
    }
    return best;
  }

  function mark(thing) {
    if (thing?.kind === marked?.kind && thing?.index === marked?.index) return;
    marked = thing;
    const context = cleared(overlay, view.width, view.height);
    tip.hidden = !thing;
    if (!thing) return;
    painter.highlight(context, view, state, thing);
    tip.replaceChildren(...describe[thing.kind](state.plan, thing.index).map((line) => element("div", {}, line)));
    const [x, y] = pixel(view, pointsOf(state)[thing.kind], thing.index);
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    tip.style.left = beside(x, tip.offsetWidth, view.width);
    tip.style.top = beside(y, tip.offsetHeight, view.height);
  }

  // Brings into view a site with its customers, a customer with its cluster, or where the customers of a lost site go.
  function reveal(kind, index) {
    document.querySelector("[name=plan][value='0']").checked = true;
    byId("loss").value = kind === "loss" ? index : -1;
    readControls();
    const { plan } = state, slot = kind === "customer" ? plan.slots[index] : index;
    const moves = kind === "loss" ? map.displaced.trips : null;
    const members = plan.trips.customer.filter((_, k) => plan.trips.slot[k] === slot).concat(kind === "customer" ? [index] : []);
    const sites = (slot < 0 ? [] : [slot]).concat(moves ? moves.slot.filter((_, k) => moves.lost[k] === slot) : []);
    const along = (axis) => sites.map((j) => plan.sites.points[axis][j]).concat(members.map((i) => map.customers[axis][i]));
    fit([extent(along(0)), extent(along(1))]);
    byId("map-section").scrollIntoView({ block: "nearest" });
    if (kind !== "loss") mark({ kind, index });
  }

  function fillControls() {
    const option = (value, text) => element("option", { value }, text), [after] = map.views;
    byId("colouring").append(...Object.entries(after.colourings).map(([name, { title }]) => option(name, title)));
    byId("colouring").value = map.colouring;
    const losses = (map.displaced?.slots ?? []).map((slot) => option(slot, after.sites.name[slot]));
    byId("loss").append(option(-1, "No site"), ...losses);
    byId("plans").hidden = map.views.length < 2;
    byId("loss-control").hidden = !map.displaced;
    byId("closed-control").hidden = after.closed.closing.every(Boolean);
    byId("detours-control").hidden = !map.detours.customer.length;
  }

  function listen() {
    listenToGestures(host, overlay, { move, point: (x, y) => mark(thingAt(x, y)), leave: () => mark(null) });
    byId("zoom-in").onclick = () => move(2, view.width / 2, view.height / 2);
    byId("zoom-out").onclick = () => move(0.5, view.width / 2, view.height / 2);
    byId("zoom-all").onclick = () => fit(map.bounds);
    byId("map-section").onchange = () => {
      readControls();
      mark(null);
      redraw();
    };
    const printing = matchMedia("print");
    new ResizeObserver(() => {
      if (!printing.matches && (host.clientWidth !== view.width || host.clientHeight !== view.height)) fit(map.bounds);
    }).observe(host);
    addEventListener("beforeprint", drawForPaper);
    addEventListener("afterprint", () => redraw());
    document.fonts.onloadingdone = redrawSoon;
  }

  fillControls();
  readControls();
  listen();
  fit(map.bounds);
  return { reveal };
}
