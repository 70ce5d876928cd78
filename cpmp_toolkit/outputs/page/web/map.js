// The map's zoom, drag and hover. While it moves, the last drawing is only shifted, which is quick at any size.

const REDRAW_AFTER_MS = 90;
const HOVER_PIXELS = 9;
const DEEPEST_ZOOM = 1e5;

function makeMap(data, describe) {
  const { map, customers } = data, host = byId("map"), tip = byId("tip");
  const [base, overlay] = host.querySelectorAll("canvas");
  const painter = makePainter(data), paintTiles = map.tiles && makeTiles(map.tiles, redrawSoon);
  const points = { site: map.sites, customer: map.customers, closed: map.closed };
  const show = {}, fingers = new Map();
  const whole = [0, 1].map((axis) => extent(Object.values(points).flatMap((group) => group[axis])));
  const span = Math.max(...whole.map(([low, high]) => high - low)) || 1e-5;
  let view, drawn, seen, timer, marked = null;

  function cleared(canvas) {
    const context = canvas.getContext("2d"), ratio = window.devicePixelRatio;
    Object.assign(canvas, { width: view.width * ratio, height: view.height * ratio });
    context.scale(ratio, ratio);
    return context;
  }

  function redraw() {
    const context = cleared(base);
    if (paintTiles) paintTiles(context, view);
    seen = painter.paint(context, view, show);
    drawn = { ...view };
    base.style.transform = "";
    drawScale();
  }

  function redrawSoon() {
    clearTimeout(timer);
    timer = setTimeout(redraw, REDRAW_AFTER_MS);
  }

  function drawScale() {
    const down = (view.height / 2 - view.y) / view.scale;
    const perPixel = (map.equator ? map.equator / Math.cosh(Math.PI * (1 - 2 * down)) : 1) / view.scale;
    const length = roundDown(140 * perPixel), inMetres = length < 1000 ? `${number(length)} m` : `${number(length / 1000)} km`;
    byId("scale").textContent = map.equator ? inMetres : number(length);
    byId("scale").style.width = `${length / perPixel}px`;
  }

  function fit([[left, right], [top, bottom]]) {
    const width = host.clientWidth || 1, height = host.clientHeight || 1;
    const scale = 0.9 / (Math.max((right - left) / width, (bottom - top) / height) || span / 20 / height);
    view = { width, height, scale, x: (width - (left + right) * scale) / 2, y: (height - (top + bottom) * scale) / 2 };
    mark(null);
    redraw();
  }

  // Zooms about the pixel (x, y), and then shifts.
  function move(wanted, x, y, dx = 0, dy = 0) {
    const widest = view.height / span / 4;
    const factor = Math.min(Math.max(view.scale * wanted, widest), widest * DEEPEST_ZOOM) / view.scale;
    Object.assign(view, { scale: view.scale * factor, x: x + (view.x - x) * factor + dx, y: y + (view.y - y) * factor + dy });
    const k = view.scale / drawn.scale;
    base.style.transform = `matrix(${k}, 0, 0, ${k}, ${view.x - drawn.x * k}, ${view.y - drawn.y * k})`;
    mark(null);
    redrawSoon();
  }

  // The nearest thing in reach. A site wins over a customer at the same place.
  function thingAt(x, y) {
    let best = null, least = HOVER_PIXELS;
    for (const [kind, [xs, ys]] of Object.entries(points)) {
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
    const context = cleared(overlay);
    tip.hidden = !thing;
    if (!thing) return;
    painter.highlight(context, view, thing);
    tip.replaceChildren(...describe[thing.kind](thing.index).map((line) => element("div", {}, line)));
    const [x, y] = painter.pixel(view, points[thing.kind], thing.index);
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    tip.style.left = beside(x, tip.offsetWidth, view.width);
    tip.style.top = beside(y, tip.offsetHeight, view.height);
  }

  function onPointerMove({ pointerId, offsetX: x, offsetY: y }) {
    if (!fingers.has(pointerId)) return mark(thingAt(x, y));
    const [fromX, fromY] = fingers.get(pointerId), other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    fingers.set(pointerId, [x, y]);
    if (!other) return move(1, x, y, x - fromX, y - fromY);
    const apart = (a, b) => Math.hypot(a - other[0], b - other[1]) || 1;
    move(apart(x, y) / apart(fromX, fromY), ...other);
  }

  function listen() {
    overlay.onpointerdown = (event) => {
      overlay.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    overlay.onpointerup = overlay.onpointercancel = (event) => fingers.delete(event.pointerId);
    overlay.onpointermove = onPointerMove;
    overlay.onmouseleave = () => mark(null);
    overlay.onclick = (event) => mark(thingAt(event.offsetX, event.offsetY));
    overlay.ondblclick = (event) => move(2, event.offsetX, event.offsetY);
    overlay.addEventListener("wheel", (event) => {
      event.preventDefault();
      move(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), event.offsetX, event.offsetY);
    }, { passive: false });
    byId("zoom-in").onclick = () => move(2, view.width / 2, view.height / 2);
    byId("zoom-out").onclick = () => move(0.5, view.width / 2, view.height / 2);
    byId("zoom-all").onclick = () => fit(whole);
    for (const box of document.querySelectorAll("[data-show]")) {
      show[box.dataset.show] = box.checked;
      box.onchange = () => {
        show[box.dataset.show] = box.checked;
        redraw();
      };
    }
    new ResizeObserver(() => {
      if (host.clientWidth !== view.width || host.clientHeight !== view.height) fit(whole);
    }).observe(host);
    document.fonts.onloadingdone = redrawSoon;
  }

  // Brings a site's cluster, or that of a customer, into view.
  function reveal(kind, index) {
    const slot = kind === "site" ? index : customers.slot[index];
    const members = (axis) => map.customers[axis].filter((_, i) => customers.slot[i] === slot);
    fit([0, 1].map((axis) => extent([map.sites[axis][slot], ...members(axis)])));
    mark({ kind, index });
    host.scrollIntoView({ block: "nearest" });
  }

  byId("credit").hidden = !map.tiles;
  byId("closed-control").hidden = !map.closedIds.length;
  listen();
  fit(whole);
  return { reveal, colourOf: painter.colourOf };
}
