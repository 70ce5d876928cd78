// Puts the sites' names on the map, where they cover no site, no other name and no control.
// A name stands beside its site, or else at the end of a dotted leader, or else waits for a closer look.

const NARROW_MAP = 500; // it has smaller letters and no leaders
const MOST_LEADERS = 4; // more names in a crowd would hide its customers
const LEADER_PIXELS = [18, 34, 52, 72, 96];
const HEADINGS = range(16).map((k) => [Math.cos((k * Math.PI) / 8), Math.sin((k * Math.PI) / 8)]);

// A box is [left, top, width, height].
const boxAround = ({ at: [x, y], half }) => [x - half, y - half, 2 * half, 2 * half];
const overlap = ([x, y, w, h], [a, b, c, d]) => x < a + c && a < x + w && y < b + d && b < y + h;

function boxesBeside({ at: [x, y], half }, w, h) {
  const gap = half + 3, [above, below] = [y - gap - h, y + gap];
  const corners = [[x + gap, y - h / 2], [x - gap - w, y - h / 2]];
  corners.push(...[x - w / 2, x - gap, x + gap - w].flatMap((left) => [[left, above], [left, below]]));
  return corners.map((corner) => ({ box: [...corner, w, h] }));
}

function boxesOnLeaders({ at: [x, y], half }, w, h) {
  return LEADER_PIXELS.flatMap((length) => HEADINGS.map(([across, down]) => {
    const along = (step) => [x + across * (half + step), y + down * (half + step)], end = along(length);
    const leader = range(length >> 2).map((k) => boxAround({ at: along(4 * k), half: 1 }));
    return { box: [end[0] - (across < 0 ? w : 0), end[1] - (h * (1 - down)) / 2, w, h], end, leader };
  }));
}

// `sites` are { at, half, name, colour }, the most important first. `others` are marks that have no name.
function nameSites(context, view, sites, others) {
  const narrow = view.width < NARROW_MAP, size = narrow ? 10 : 12;
  context.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
  const controls = [...byId("map").querySelectorAll(".zoom, #hint, #scale, #credit")];
  const taken = [...sites, ...others].map(boxAround), names = [];
  taken.push(...controls.map((node) => [node.offsetLeft, node.offsetTop, node.offsetWidth, node.offsetHeight]));
  const inside = ([x, y, w, h]) => x >= 0 && y >= 0 && x + w <= view.width && y + h <= view.height;
  const free = ({ box, leader = [] }) => inside(box) && !taken.some((other) => overlap(box, other)) &&
    !leader.some((speck) => names.some((name) => overlap(speck, name)));

  function place(site, candidates) {
    const found = candidates(site, context.measureText(site.name).width + 2, size + 2).find(free);
    if (!found) return false;
    taken.push(found.box, ...(found.leader ?? []));
    names.push(found.box);
    writeName(context, site, found);
    return true;
  }

  const waiting = sites.filter((site) => !place(site, boxesBeside));
  if (!narrow) for (const site of waiting.slice(0, MOST_LEADERS)) place(site, boxesOnLeaders);
}

function writeName(context, { at, name, colour }, { box, end }) {
  context.save();
  if (end) {
    const leader = new Path2D(`M${at}L${end}`);
    Object.assign(context, { strokeStyle: "#fffb", lineWidth: 3, lineCap: "round" }).stroke(leader);
    context.setLineDash([0.1, 3.4]);
    Object.assign(context, { strokeStyle: INK, lineWidth: 1.4 }).stroke(leader);
  }
  Object.assign(context, { fillStyle: "#fffd" }).fillRect(...box);
  Object.assign(context, { fillStyle: colour, textBaseline: "middle" }).fillText(name, box[0] + 1, box[1] + box[3] / 2 + 0.5);
  context.restore();
}
