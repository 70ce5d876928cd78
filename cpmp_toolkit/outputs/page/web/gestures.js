// The mouse, fingers and keys on the map. Until it has the focus, the wheel and a swipe scroll the page.

const KEY_PIXELS = 60;

// move(factor, x, y, dx, dy) zooms about a pixel and then shifts; point(x, y) marks what is there.
function listenToGestures(host, surface, { move, point, leave }) {
  const fingers = new Map(), active = () => host.contains(document.activeElement);

  surface.onpointerdown = (event) => {
    if (event.pointerType !== "mouse" && !active()) return;
    surface.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
  };
  surface.onpointerup = surface.onpointercancel = (event) => fingers.delete(event.pointerId);
  surface.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!fingers.has(pointerId)) return point(x, y);
    const [fromX, fromY] = fingers.get(pointerId), other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    fingers.set(pointerId, [x, y]);
    if (!other) return move(1, x, y, x - fromX, y - fromY);
    const apart = (a, b) => Math.hypot(a - other[0], b - other[1]) || 1;
    move(apart(x, y) / apart(fromX, fromY), ...other);
  };
  surface.onmouseleave = leave;
  surface.onclick = (event) => {
    host.focus({ preventScroll: true });
    point(event.offsetX, event.offsetY);
  };
  surface.ondblclick = (event) => move(2, event.offsetX, event.offsetY);
  surface.addEventListener("wheel", (event) => {
    if (!active()) return;
    event.preventDefault();
    move(2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)), event.offsetX, event.offsetY);
  }, { passive: false });
  host.onkeydown = (event) => {
    if (event.key === "Escape") document.activeElement.blur();
    const heading = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!heading) return;
    event.preventDefault();
    move(1, 0, 0, ...heading.map((sign) => sign * KEY_PIXELS));
  };
}
