// Draws the map on a canvas. A view puts the position (a, b) at the pixel (x + a * scale, y + b * scale).

const MOST_LINES = 15000; // with more in view they would hide the colours, and be slow to draw
const MOST_NAMES = 80;
const INK = "#1c2430", FAINT = "#8b94a1";

function makePainter({ map, customers, sites, detours }) {
  const colourOf = (slot) => map.palette[map.colours[slot]];
  const pixel = (view, [xs, ys], k) => [view.x + xs[k] * view.scale, view.y + ys[k] * view.scale];
  const everyone = range(customers.id.length);
  const sized = (count, least, most, room) => Math.min(most, Math.max(least, room / Math.sqrt(count || 1)));

  function inView(view, [xs, ys], among = range(xs.length)) {
    const [left, right] = [-view.x / view.scale, (view.width - view.x) / view.scale];
    const [top, bottom] = [-view.y / view.scale, (view.height - view.y) / view.scale];
    return among.filter((k) => xs[k] >= left && xs[k] <= right && ys[k] >= top && ys[k] <= bottom);
  }

  function line(context, view, i) {
    context.beginPath();
    context.moveTo(...pixel(view, map.customers, i));
    context.lineTo(...pixel(view, map.sites, customers.slot[i]));
    context.stroke();
  }

  function square(context, [x, y], half, fill) {
    if (fill) {
      context.fillStyle = fill;
      context.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
    context.strokeRect(x - half, y - half, 2 * half, 2 * half);
  }

  function dot(context, [x, y], radius) {
    if (radius < 1.5) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }

  function inColours(context, chosen, draw) {
    const groups = map.palette.map(() => []);
    for (const i of chosen) groups[map.colours[customers.slot[i]]].push(i);
    groups.forEach((group, colour) => {
      context.fillStyle = context.strokeStyle = map.palette[colour];
      group.forEach(draw);
    });
  }

  function names(context, view, slots, half) {
    context.font = `12px ${getComputedStyle(document.body).fontFamily}`;
    Object.assign(context, { textBaseline: "top", lineJoin: "round", lineWidth: 3, strokeStyle: "#fff", fillStyle: INK });
    const taken = slots.map((slot) => pixel(view, map.sites, slot)).map(([x, y]) => [x - half, y - half, 2 * half, 2 * half]);
    const free = ([x, y, w, h]) => x >= 0 && y >= 0 && x + w <= view.width && y + h <= view.height &&
      !taken.some(([a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h);
    for (const slot of slots) {
      const name = sites.site[slot], [x, y] = pixel(view, map.sites, slot);
      const w = context.measureText(name).width, h = 13, gap = half + 3;
      const corners = [[x + gap, y - h / 2], [x - gap - w, y - h / 2], [x - w / 2, y - gap - h], [x - w / 2, y + gap]];
      const box = corners.map((corner) => [...corner, w, h]).find(free);
      if (!box) continue;
      taken.push(box);
      context.strokeText(name, box[0], box[1]);
      context.fillText(name, box[0], box[1]);
    }
  }

  // Returns what can be pointed at.
  function paint(context, view, show) {
    const chosen = show.detours ? detours.customer : everyone;
    const seen = {
      site: inView(view, map.sites).sort((a, b) => sites.load[b] - sites.load[a]), // the busiest win a crowded place
      customer: inView(view, map.customers, chosen),
      closed: show.closed ? inView(view, map.closed) : [],
    };
    const radius = sized(seen.customer.length, 0.7, 3.5, 110), half = sized(seen.site.length, 1.2, 6, 65);
    if (show.lines && seen.customer.length <= MOST_LINES) {
      const here = new Set(seen.customer), served = new Set(seen.site);
      const linked = chosen.filter((i) => here.has(i) || served.has(customers.slot[i]));
      Object.assign(context, { globalAlpha: 0.5, lineWidth: 1 });
      inColours(context, linked.length <= MOST_LINES ? linked : seen.customer, (i) => line(context, view, i));
    }
    Object.assign(context, { globalAlpha: 1, lineWidth: 1, strokeStyle: FAINT });
    for (const j of seen.closed) square(context, pixel(view, map.closed, j), radius);
    inColours(context, seen.customer, (i) => dot(context, pixel(view, map.customers, i), radius));
    Object.assign(context, { lineWidth: Math.min(1.5, half / 3), strokeStyle: INK });
    for (const slot of [...seen.site].reverse()) square(context, pixel(view, map.sites, slot), half, colourOf(slot));
    if (show.names && seen.site.length <= MOST_NAMES) names(context, view, seen.site, half);
    return seen;
  }

  // Marks a site with all its customers, a customer with its line, or a closed site.
  function highlight(context, view, { kind, index }) {
    Object.assign(context, { lineWidth: 1.3, strokeStyle: INK, fillStyle: INK });
    if (kind === "closed") return square(context, pixel(view, map.closed, index), 6);
    const members = kind === "site" ? everyone.filter((i) => customers.slot[i] === index) : [index];
    for (const i of members.slice(0, MOST_LINES)) {
      line(context, view, i);
      dot(context, pixel(view, map.customers, i), kind === "site" ? 2 : 4.5);
    }
    const slot = kind === "site" ? index : customers.slot[index];
    square(context, pixel(view, map.sites, slot), 7, colourOf(slot));
  }

  return { paint, highlight, pixel, colourOf };
}
