// Background tiles. Nothing here runs unless the page was written with --basemap.

const TILE_PIXELS = 256, DEEPEST_TILES = 19;

function makeTiles(template, redraw) {
  const images = new Map();

  function image(z, x, y) {
    const url = template.replace("{z}", z).replace("{x}", x).replace("{y}", y);
    const onerror = () => (byId("no-tiles").hidden = false);
    if (!images.has(url)) images.set(url, element("img", { onload: redraw, onerror, src: url }));
    return images.get(url);
  }

  return function paintTiles(context, view) {
    const z = Math.min(Math.max(Math.round(Math.log2(view.scale / TILE_PIXELS)), 0), DEEPEST_TILES);
    const across = 2 ** z, side = view.scale / across;
    context.globalAlpha = 0.55;
    for (let x = Math.floor(-view.x / side); view.x + x * side < view.width; x++) {
      for (let y = Math.max(0, Math.floor(-view.y / side)); y < across && view.y + y * side < view.height; y++) {
        const tile = image(z, ((x % across) + across) % across, y);
        if (tile.naturalWidth) context.drawImage(tile, view.x + x * side, view.y + y * side, side, side);
      }
    }
    context.globalAlpha = 1;
  };
}
