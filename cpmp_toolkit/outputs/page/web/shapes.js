// The marks and lines of the map. A view puts the position (a, b) at the pixel (x + a * scale, y + b * scale).

const INK = "#1c2430", FAINT = "#8b94a1", ALERT = "#d81e2c";

const pixel = (view, [xs, ys], k) => [view.x + xs[k] * view.scale, view.y + ys[k] * view.scale];

function windowOf({ x, y, scale, width, height }) {
  return [-x / scale, (width - x) / scale, -y / scale, (height - y) / scale];
}

function inView(view, [xs, ys], among = range(xs.length)) {
  const [left, right, top, bottom] = windowOf(view);
  return among.filter((k) => xs[k] >= left && xs[k] <= right && ys[k] >= top && ys[k] <= bottom);
}

function runningTotals(steps, unit) {
  const totals = new Float64Array(steps.length);
  for (let k = 0, total = 0; k < steps.length; k++) totals[k] = unit * (total += steps[k]);
  return totals;
}

// Polylines, from the differences between their points.
function readLines({ unit, moves, counts }) {
  const [xs, ys] = moves.map((steps) => runningTotals(steps, unit)), starts = runningTotals([0].concat(counts), 1);

  function touches([left, right, top, bottom], k) {
    let sides = 0;
    for (let at = starts[k]; at < starts[k + 1] && sides !== 15; at++) {
      sides |= (xs[at] >= left) | ((xs[at] <= right) << 1) | ((ys[at] >= top) << 2) | ((ys[at] <= bottom) << 3);
    }
    return sides === 15;
  }

  return {
    inView(view) {
      const box = windowOf(view);
      return range(starts.length - 1).filter((k) => touches(box, k));
    },
    pointsInView(view) {
      const [left, right, top, bottom] = windowOf(view);
      let count = 0;
      for (let at = 0; at < xs.length; at++) count += xs[at] >= left && xs[at] <= right && ys[at] >= top && ys[at] <= bottom;
      return count;
    },
    trace(context, { x, y, scale }, k) {
      context.moveTo(x + xs[starts[k]] * scale, y + ys[starts[k]] * scale);
      for (let at = starts[k] + 1; at < starts[k + 1]; at++) context.lineTo(x + xs[at] * scale, y + ys[at] * scale);
    },
  };
}

function square(context, [x, y], half, fill, stroke, lineWidth) {
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth });
  context.fillRect(x - half, y - half, 2 * half, 2 * half);
  context.strokeRect(x - half, y - half, 2 * half, 2 * half);
}

function cross(context, [x, y], half, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth });
  context.beginPath();
  for (const side of [-half, half]) {
    context.moveTo(x - half, y - side);
    context.lineTo(x + half, y + side);
  }
  context.stroke();
}

function circle(context, [x, y], radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

// Each mark of maps/colourings.py, as (context, pixel, radius, colour). A dot without a colour takes the context's.
const MARKS = {
  dot(context, [x, y], radius, colour) {
    if (colour) context.fillStyle = colour;
    if (radius < 1.5) return context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    circle(context, [x, y], radius);
    context.fill();
  },
  square: (context, at, half, colour) => square(context, at, half, colour, INK, Math.min(1.3, half / 3)),
  closed: (context, at, half) => square(context, at, half, "#fff", FAINT, Math.min(1, half / 2)),
  closing(context, at, half) {
    square(context, at, half, "#fff", INK, 1);
    cross(context, at, half, INK, 1);
  },
  overloaded: (context, at, half) => square(context, at, half + 2, "#0000", ALERT, 2.2),
  unserved: (context, at, radius) => cross(context, at, radius, ALERT, Math.min(1.6, radius / 2)),
  split(context, at, radius) {
    Object.assign(context, { strokeStyle: INK, lineWidth: 1 });
    circle(context, at, radius + 2);
    context.stroke();
  },
};

// A canvas of this size in the page's pixels, cleared, and as sharp as the screen or paper allows.
function cleared(canvas, width, height, ratio = window.devicePixelRatio) {
  const context = canvas.getContext("2d");
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  context.scale(ratio, ratio);
  return context;
}
