// Small SVG charts: a histogram, steps over time, and a curve over p.

const CHART = { widest: 720, height: 280, top: 44, right: 22, bottom: 42 };
const TICK_FORMAT = new Intl.NumberFormat("en", { maximumSignificantDigits: 10 });

function svgElement(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function ticks([low, high], whole, least = 3) {
  const step = Math.max(roundDown((high - low) / least), whole ? 1 : 0), first = Math.ceil(low / step);
  return range(Math.floor(high / step + 1e-9) - first + 1).map((k) => (first + k) * step + 0);
}

// A range with room at its ends, which never reaches below zero.
function padded([low, high]) {
  const room = high - low > 1e-7 * high ? 0.08 * (high - low) : 0.01 * high || 1;
  return [Math.max(0, low - room), high + room];
}

function axes(host, xRange, yRange, xTitle, yTitle, { wholeX = false, wholeY = false } = {}) {
  const { height, top, right, bottom } = CHART, width = Math.min(CHART.widest, host.clientWidth || CHART.widest);
  const svg = svgElement(host, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": yTitle });
  const yTicks = ticks(yRange, wholeY);
  const left = 12 + 7.5 * Math.max(...yTicks.map((tick) => TICK_FORMAT.format(tick).length));
  const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);
  const x = scale(xRange, left, width - right), y = scale(yRange, height - bottom, top);
  const label = (at, down, anchor, text) => svgElement(svg, "text", { x: at, y: down, "text-anchor": anchor }, text);
  for (const tick of yTicks) {
    svgElement(svg, "line", { class: "grid", x1: left, x2: width - right, y1: y(tick), y2: y(tick) });
    label(left - 6, y(tick) + 4, "end", TICK_FORMAT.format(tick));
  }
  for (const tick of ticks(xRange, wholeX, width < 450 ? 2 : 3)) {
    label(x(tick), height - bottom + 17, "middle", TICK_FORMAT.format(tick));
  }
  label((left + width - right) / 2, height - 5, "middle", xTitle);
  label(0, 13, "start", yTitle);
  function key(k, style, name) {
    svgElement(svg, "path", { class: style, d: `M${width - 215 + 100 * k},27h22` });
    label(width - 188 + 100 * k, 31, "start", name);
  }
  return { svg, x, y, label, key, width };
}

// The bars are the plan's, and the outline is the baseline's.
function histogram(host, { step, people, people_before: before, across, up }) {
  const tallest = extent([...people, ...(before ?? [])])[1];
  const { svg, x, y, key } = axes(host, [0, people.length * step], [0, 1.05 * tallest], across, up, { wholeY: tallest > 3 });
  people.forEach((count, k) => {
    const height = count && Math.max(y(0) - y(count), 1.5); // a lone far customer must still show
    const bar = svgElement(svg, "rect", { class: "bar", x: x(k * step), y: y(0) - height, width: x(step) - x(0) - 1, height });
    svgElement(bar, "title", {}, `${number(count)} from ${number(k * step)} up to ${distanceText((k + 1) * step)}`);
  });
  if (!before) return;
  const outline = before.map((count, k) => `V${y(count)}H${x((k + 1) * step)}`).join("");
  svgElement(svg, "path", { class: "line before", d: `M${x(0)},${y(0)}${outline}` });
  key(0, "line before", "Before");
  key(1, "line thick", "After");
}

// Each moment is [seconds, objective, lower bound]. Returns whether early values lie outside the chart.
function historyChart(host, moments, yTitle) {
  const [seconds, objective, bound] = moments.at(-1);
  const values = moments.flatMap((moment) => moment.slice(1)).filter((value) => value !== null);
  const [least, most] = extent(values), reach = Math.max(0.1 * objective, objective - (bound ?? objective));
  const view = padded([Math.max(least, (bound ?? objective) - reach), Math.min(most, objective + reach)]);
  const { svg, x, y, key } = axes(host, [0, seconds || 1], view, "Seconds", yTitle);
  const clamped = (value) => y(Math.min(Math.max(value, view[0]), view[1]));
  [["Objective", "line"], ["Lower bound", "line second"]].forEach(([name, style], k) => {
    const known = moments.filter((moment) => moment[k + 1] !== null);
    if (!known.length) return;
    const steps = known.map((m, at) => (at ? `H${x(m[0])}V` : `M${x(m[0])},`) + clamped(m[k + 1]));
    svgElement(svg, "path", { class: style, d: steps.join("") });
    key(k, style, name);
  });
  svgElement(svg, "circle", { class: "dot", cx: x(seconds), cy: y(objective), r: 3 });
  return least < view[0] || most > view[1];
}

// Each point is [p, value or null]. The values of p in `infeasible` are shaded.
function curveChart(host, points, infeasible, yTitle) {
  const known = points.filter(([, value]) => value !== null), values = points.map(([p]) => p);
  const half = values.length > 1 ? extent(values.slice(1).map((p, k) => p - values[k]))[0] / 2 : 0.5;
  const view = known.length ? padded(extent(known.map(([, value]) => value))) : [0, 1];
  const across = [values[0] - half, values.at(-1) + half];
  const { svg, x, y, label, width } = axes(host, across, view, "Open sites, p", yTitle, { wholeX: true, wholeY: !known.length });
  for (const p of infeasible) {
    const band = { x: x(p - half), y: y(view[1]), width: x(2 * half) - x(0), height: y(view[0]) - y(view[1]) };
    svgElement(svg, "rect", { class: "band", ...band });
  }
  svgElement(svg, "polyline", { class: "line", points: known.map(([p, value]) => `${x(p)},${y(value)}`).join(" ") });
  for (const [p, value] of known) {
    const dot = svgElement(svg, "circle", { class: "dot", cx: x(p), cy: y(value), r: 3.5 });
    svgElement(dot, "title", {}, `p = ${p}: ${number(value)}`);
  }
  if (infeasible.length) label(width - CHART.right, 33, "end", "Shaded: infeasible").classList.add("alert");
  if (!known.length) label(width / 2, CHART.height / 2, "middle", "No solution");
}
