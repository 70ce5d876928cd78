// Background tiles. Nothing here runs unless the page was written with --basemap or --tiles.

const TILE_PIXELS = 256, DEEPEST_TILES = 19;

// Returns the function that paints them, or null if none may be asked for.
function makeTiles({ tiles, origin, step }, redraw) {
  // OpenStreetMap's policy demands a Referer, which a page without a web address cannot send.
  if (tiles.osm && !["http:", "https:"].includes(location.protocol)) {
    byId("no-referer").hidden = false;
    return null;
  }
  const credit = byId("tiles-credit"), images = new Map();
  if (!tiles.osm) credit.replaceChildren(` Tiles: ${tiles.host}`);
  credit.hidden = credit.textContent === byId("streets-credit").textContent;

  function image(z, x, y) {
    const url = tiles.url.replaceAll("{z}", z).replaceAll("{x}", x).replaceAll("{y}", y);
    const onerror = () => (byId("no-tiles").hidden = false);
    if (!images.has(url)) images.set(url, element("img", { onload: redraw, onerror, referrerPolicy: "origin", src: url }));
    return images.get(url);
  }

  return function paintTiles(context, view) {
    const world = view.scale / step, left = view.x - origin[0] * world, top = view.y - origin[1] * world;
    const z = Math.min(Math.max(Math.round(Math.log2(world / TILE_PIXELS)), 0), DEEPEST_TILES);
    const across = 2 ** z, side = world / across;
    context.globalAlpha = 0.55;
    for (let x = Math.floor(-left / side); left + x * side < view.width; x++) {
      for (let y = Math.max(0, Math.floor(-top / side)); y < across && top + y * side < view.height; y++) {
        const tile = image(z, ((x % across) + across) % across, y);
        if (tile.naturalWidth) context.drawImage(tile, left + x * side, top + y * side, side, side);
      }
    }
    context.globalAlpha = 1;
  };
}
