"""Draws one view of a scene on matplotlib axes, with its scale bar and credit, and makes the handles of its legend."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from matplotlib.path import Path
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]
from scipy.spatial import KDTree

from cpmp_instances.arrays import Floats, Ints
from cpmp_instances.distances import EARTH_RADIUS_M
from cpmp_instances.streets.street_map import Lines
from cpmp_toolkit.outputs import spoken
from cpmp_toolkit.outputs.content.reach import round_down
from cpmp_toolkit.outputs.maps.colourings import ALERT, FAINT, INK, STREET, Colouring, Key
from cpmp_toolkit.outputs.maps.lines import chosen, owners, pieces
from cpmp_toolkit.outputs.maps.scene import Scene, View, customer_colours, trip_colours
from cpmp_toolkit.outputs.pictures.labels import Marks, name_sites
from cpmp_toolkit.outputs.pictures.lettering import as_typed
from cpmp_toolkit.outputs.words import printable

MOST_LINES = 5_000
"""With more customers, straight lines would hide the colours."""
MOST_SHAPES = 20_000
"""Of more dots or lines, a vector file holds an image, since it would be slow to open."""
MOST_NAMES, MOST_LETTERS = 50, 400
"""More sites than this are named only if all their names have no more letters than this."""
MOST_SITES_AVOIDED = 2_000
"""Of more closed sites, a name may cover some."""
MARGIN = 0.05
LEAST_SIDE = 0.6
"""The shorter side of the map, as a share of the longer one."""
LEAST_CROWD, CROWD_SIDE = 8, 0.2
"""So many sites, and a fifth of all, in a square with this share of the map's side are worth a map of their own."""
MOST_MIDDLES = 500
"""So many sites are tried as the middle of a crowd."""
LAND, COAST, RULE = "#f3f1ea", "#a9b1ba", "#c9cfd6"


def stretch(scene: Scene) -> float:
    """How much longer a unit of y is than one of x: a degree of longitude shrinks with the cosine of the latitude."""
    return 1 / max(math.cos(math.radians(scene.bounds[:, 1].mean())), 0.05) if scene.places.geographic else 1.0


def tallness(scene: Scene) -> float:
    """The height of the map, as a multiple of its width."""
    width, height = np.ptp(scene.bounds, axis=0) * [1, stretch(scene)]
    return float(np.clip(height / width, LEAST_SIDE, 1 / LEAST_SIDE)) if width else 1.0


def crowd(scene: Scene) -> Floats | None:
    """The bounds of a small part of the map that holds many of the open sites, if there is one."""
    sites, factor = scene.after.sites, np.array([1, stretch(scene)])
    if len(sites) < LEAST_CROWD:
        return None
    reach = CROWD_SIDE / 2 * float((np.ptp(scene.bounds, axis=0) * factor).max())
    sample = sites[:: math.ceil(len(sites) / MOST_MIDDLES)]
    near = max(KDTree(sites * factor).query_ball_point(sample * factor, reach, p=np.inf), key=len)
    if len(near) < max(LEAST_CROWD, len(sites) / 5) or not reach:
        return None
    middle = (sites[near].min(axis=0) + sites[near].max(axis=0)) / 2
    return np.array([middle - 1.2 * reach / factor, middle + 1.2 * reach / factor])


class MapDrawing:
    """Lengths are in points. The map is `tall` times as high as it is wide, and shows all that is within `bounds`."""

    def __init__(
        self,
        ax: Axes,
        scene: Scene,
        view: View,
        colouring: str,
        tall: float,
        names: bool = True,
        bounds: Floats | None = None,
    ) -> None:
        self.ax, self.scene, self.view = ax, scene, view
        self.bounds = scene.bounds if bounds is None else bounds
        self.colouring: Colouring = view.colourings[colouring]
        self.palette = to_rgba_array([*self.colouring.palette, ALERT])  # the last is that of the unserved
        self._frame(tall)
        side = math.sqrt(ax.bbox.width * ax.bbox.height) * 72 / ax.figure.dpi
        self.dot = side * min(0.0055, 0.04 / (len(self._in_view(scene.places.customers)) or 1) ** 0.35)
        self.square = side * min(0.0095, 0.032 / (len(self._in_view(scene.after.sites)) or 1) ** 0.38)
        self._ground()
        self._customers()
        halves = self._sites()
        self._scale_bar()
        self._credit()
        self.unnamed = self._names(halves) if names else 0
        """How many of the sites that should be named found no room."""

    def _frame(self, tall: float) -> None:
        ax, bounds, factor = self.ax, self.bounds, stretch(self.scene)
        width, height = np.ptp(bounds, axis=0) * [1, factor]
        half = (max(width, height / tall) or (0.01 if self.scene.places.geographic else 1.0)) * (0.5 + MARGIN)
        (x, y), up = bounds.mean(axis=0), half * tall / factor
        ax.set(xlim=(x - half, x + half), ylim=(y - up, y + up), xticks=[], yticks=[], aspect=factor)
        ax.spines[:].set_color(RULE)
        ax.apply_aspect()

    def _in_view(self, points: Floats) -> Ints:
        (left, right), (bottom, top) = self.ax.get_xlim(), self.ax.get_ylim()
        return np.flatnonzero(((points >= [left, bottom]) & (points <= [right, top])).all(axis=1))

    def _ground(self) -> None:
        background, streets, (rings, customers) = self.scene.background, self.scene.places.streets, self.scene.districts
        self._path(background.areas, 0.1, fill=LAND)
        self._path(streets, 0.4, STREET, 0.35)
        self._path(background.strokes, 0.5, COAST, 0.6)
        colours = customer_colours(self.view, self.colouring)[customers]
        for colour in np.unique(colours):
            self._path(chosen(rings, colours == colour), 0.2, fill=(*self.palette[colour, :3], 0.3))
        self._path(rings, 0.3, "white", 0.6)

    def _path(self, lines: Lines, zorder: float, edge: str = "none", width: float = 0, fill: Any = "none") -> None:
        """All the lines as one path, in which a ring that runs the other way is a hole."""
        if len(lines.points):
            path = Path(lines.points, np.where(np.diff(owners(lines), prepend=-1) > 0, Path.MOVETO, Path.LINETO))
            drawn = PathCollection([path], facecolors=fill, edgecolors=edge, linewidths=width, zorder=zorder)
            drawn.set_rasterized(len(lines.starts) > MOST_SHAPES)
            self.ax.add_collection(drawn, autolim=False)

    def _customers(self) -> None:
        ax, view, plan, points = self.ax, self.view, self.view.plan, self.scene.places.customers
        many, on_streets = plan.instance.n > MOST_SHAPES, plan.instance.labels.streets is not None
        if on_streets or plan.instance.n <= MOST_LINES:
            order = np.argsort(-plan.served_trips.distances, kind="stable")  # a shared street shows its shortest trip
            colours = self.palette[trip_colours(view, self.colouring)[order]]
            width, alpha = (min(0.8, 0.6 * self.dot), 0.9) if on_streets else (min(0.7, 0.22 * self.dot), 0.45)
            routes = pieces(self.scene.routes(view))
            lines = LineCollection([routes[k] for k in order], colors=colours, lw=width, alpha=alpha, zorder=1)
            lines.set_rasterized(many)
            ax.add_collection(lines, autolim=False)
        radii = self.dot * self.scene.customer_sizing.radii(plan.instance.demands)
        order = np.argsort(-radii, kind="stable")  # a small dot stays in sight on a large one
        order = order[plan.slots[order] >= 0]
        colours = self.palette[customer_colours(view, self.colouring)]
        self._marks(points[order], radii[order], "o", c=colours[order], lw=0, alpha=0.85, zorder=3, rasterized=many)
        self._marks(points[plan.split], radii[plan.split] + 1.2, "o", fc="none", ec=INK, lw=0.6, zorder=4)
        crosses = np.maximum(radii[plan.unserved], min(2.0, 1.2 * self.dot))
        self._marks(
            points[plan.unserved], crosses, "x", c=ALERT, lw=min(1.0, 0.6 * self.dot), zorder=4, rasterized=many
        )

    def _sites(self) -> Floats:
        """Returns half the side of each open site's square."""
        view, plan = self.view, self.view.plan
        unused, closing = view.closed[~view.closing], view.closed[view.closing]
        small = self._unused_half()
        self._marks(
            unused, small, "s", fc="white", ec=FAINT, lw=0.25 * small, zorder=2, rasterized=len(unused) > MOST_SHAPES
        )
        self._marks(closing, 0.7 * self.square, "s", fc="white", ec=INK, lw=0.7, zorder=5)
        self._marks(closing, 0.7 * self.square, "x", c=INK, lw=0.7, zorder=5)
        halves = self.square * self.scene.site_sizing.radii(plan.loads)
        order, over = np.argsort(-halves, kind="stable"), plan.overloads > 0
        self._marks(view.sites[over], halves[over] + 1.5, "s", fc="none", ec=ALERT, lw=1.6, zorder=8)
        colours = self.palette[self.colouring.sites[order]]
        self._marks(view.sites[order], halves[order], "s", c=colours, ec=INK, lw=min(0.9, self.square / 4), zorder=7)
        return halves + 2.7 * over

    def _unused_half(self) -> float:
        return min(0.45 * self.square, 45 / math.sqrt(len(self.view.closed) or 1))

    def _marks(self, points: Floats, halves: Floats | float, marker: str, **style: Any) -> None:
        if len(points):
            self.ax.scatter(points[:, 0], points[:, 1], s=(2 * halves) ** 2, marker=marker, **style)

    def _names(self, halves: Floats) -> int:
        """Of many sites in view, only the most overloaded are named."""
        view, plan = self.view, self.view.plan
        named = self._in_view(view.sites)
        if len(named) > MOST_NAMES and sum(map(len, plan.site_names[named])) > MOST_LETTERS:
            worst = named[np.argsort(-plan.overloads[named])[: MOST_NAMES // 2]]
            named = worst[plan.overloads[worst] > 0]
        if not len(named):
            return 0
        over = (plan.overloads[named] > 0).tolist()
        names = [printable(name) for name in plan.site_names[named]]
        names = [
            f"{name} (+{spoken.count(plan.overloads[slot])})" if bad else name
            for name, slot, bad in zip(names, named, over, strict=True)
        ]
        order = np.concatenate([named, np.setdiff1d(np.arange(plan.p), named)])
        closed = np.where(view.closing, 0.7 * self.square, self._unused_half())[:MOST_SITES_AVOIDED]
        marks = Marks(
            np.concatenate([view.sites[order], view.closed[:MOST_SITES_AVOIDED]]),
            np.concatenate([halves[order], closed]),
        )
        colours = [ALERT if bad else INK for bad in over]
        return name_sites(self.ax, marks, names, colours, self.scene.places.customers, **as_typed(*names))

    def _scale_bar(self) -> None:
        places, (left, right) = self.scene.places, self.ax.get_xlim()
        per_unit = math.radians(EARTH_RADIUS_M) / stretch(self.scene) if places.geographic else 1.0
        length = round_down(0.22 * (right - left) * per_unit)
        label = printable(spoken.threshold(length, places.unit))
        font = FontProperties(family=as_typed(label)["fontfamily"], size=8)
        thickness = 0.002 * np.ptp(self.ax.get_ylim())
        bar = AnchoredSizeBar(
            self.ax.transData,
            length / per_unit,
            label,
            "lower left",
            0.3,
            0.4,
            3,
            size_vertical=thickness,
            color=INK,
            label_top=True,
            fontproperties=font,
        )
        bar.txt_label.get_children()[0].set_parse_math(False)
        self._anchor(bar)

    def _credit(self) -> None:
        """Paper has no links, so the address of the licence is spelled out."""
        streets = self.view.plan.instance.labels.streets
        if streets and streets.credit:
            credit = f"{streets.credit}  {streets.credit_url.removeprefix('https://www.')}".strip()
            self._anchor(AnchoredText(credit, "lower right", pad=0.25, borderpad=0.2, prop={"size": 7, "color": INK}))

    def _anchor(self, box: Any) -> None:
        box.patch.set(facecolor="white", edgecolor="none", alpha=0.8)
        box.set_zorder(5.5)
        self.ax.add_artist(box)

    @property
    def keys(self) -> list[Key]:
        return [*self.colouring.keys, *self.view.keys]

    def handle(self, key: Key) -> Line2D:
        """The mark of a line of the legend. Samples of size are as large as on the map."""
        sample = key.colour == FAINT and key.mark in ("dot", "square")
        size = 2 * key.size * (self.dot if key.mark == "dot" else self.square) if sample else 6.5
        looks: dict[str, tuple[Any, str, str, float]] = {
            "dot": ("o", key.colour, "none", 0),
            "square": ("s", key.colour, INK, 0.8),
            "closed": ("s", "white", FAINT, 0.6),
            "closing": (_CROSSED_SQUARE, "white", INK, 0.7),
            "overloaded": ("s", "white", ALERT, 1.5),
            "unserved": ("x", "none", ALERT, 1.0),
            "split": ("o", "none", INK, 0.6),
        }
        marker, face, edge, width = looks[key.mark]
        size = 4.5 if key.mark in ("closed", "unserved") else size
        return Line2D([], [], label=printable(key.label), ls="", marker=marker, mfc=face, mec=edge, mew=width, ms=size)


_CROSSED_SQUARE = Path([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (1, 1), (-1, 1), (1, -1)])
