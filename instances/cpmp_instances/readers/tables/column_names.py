"""The usual names of columns, in English and Japanese."""

from __future__ import annotations

import re
import unicodedata

from cpmp_instances.units import UNIT_NAMES


def _names(words: str) -> frozenset[str]:
    return frozenset(words.split())


USUAL = {
    "id": _names("id identifier 識別子"),
    "x": _names("x xcoord xcoordinate coordx pointx easting x座標"),
    "y": _names("y ycoord ycoordinate coordy pointy northing y座標"),
    "lat": _names("lat latitude latdd 緯度 北緯"),
    "lon": _names("lon long lng longitude londd 経度 東経"),
    "demand": _names(
        "demand demands population pop totalpopulation totalpop people persons residents inhabitants "
        "人口 総人口 人口総数 人数 住民数 需要 需要量 避難者数 想定避難者数"
    ),
    "weight": _names("weight weights 重み"),
    "capacity": _names(
        "capacity capacities cap maxcapacity "
        "収容人数 想定収容人数 収容可能人数 最大収容人数 収容人員 収容定員 収容力 定員 容量"
    ),
    "required": _names("required require mustopen mandatory 必須"),
    "customer": _names("customer customerid client clientid 顧客 需要点"),
    "site": _names("site siteid facility facilityid median assignedsite 施設 候補地"),
    "distance": _names(
        "distance dist length time traveltime duration cost minutes seconds km meters metres miles "
        "距離 道路距離 時間 所要時間 移動時間"
    ),
    "from": _names("from fromnode fromid source origin originid start startnode tail u node1 始点 起点 出発地"),
    "to": _names("to tonode toid target destination destinationid end endnode head v node2 終点 到着地 目的地"),
    "oneway": _names("oneway isoneway directed 一方通行"),
}
USUAL["length"] = USUAL["distance"] | _names("len weight 長さ 延長")

STEMS = {
    "demand": ("demand", "population", "人口", "需要"),
    "capacity": ("capacity", "収容", "定員"),
    "lat": ("latitude", "緯度"),
    "lon": ("longitude", "経度"),
    "distance": ("distance", "距離"),
    "length": ("length", "distance", "距離"),
}
"""A name that holds one of these, such as population_2020, could be meant as well as a usual name."""

KIN = {
    "demand": re.compile(r"pop\d+|households|students|pupils|patients|orders|quantity|qty|世帯数|児童数|生徒数"),
    "capacity": re.compile(r"beds|seats|supply|病床数|席数"),
    "from": re.compile(r"(from|start|source|init|src|a)(node|vertex)?(id|no)?"),
    "to": re.compile(r"(to|end|target|term|dst|dest|b)(node|vertex)?(id|no)?"),
}
"""Names that serve only where nothing better does."""

NAME_COLUMNS = _names("name code label node nodeid 名称 名前 コード 施設名 施設名称 地区名 避難所名")
"""Columns that serve as ids where none is called id."""
TITLE_COLUMNS = _names("name label title nom nombre nome 名称 名前 施設名 施設名称 地区名 避難所名")
"""Columns that say what a place is called, where another is the id."""

TOTALS = re.compile(r"(grand|sub)?(totals?|sum|summe|gesamt|all)|(総?合|総|小)?計|総数|全体")

KNOWN = NAME_COLUMNS.union(*USUAL.values())

USUAL["point"] = _names("geometry geom thegeom wkt wktgeom shape point")
USUAL |= dict.fromkeys(("name", "node", "reverse", "min_load", "opening_cost"), frozenset())

_LIKE_A_KEY = re.compile(
    r"(id|code|key|fips|no|nr|num|number|index|name|taz|zone|tract|block|node|zip|insee|番号|コード|名)\d*$|^(id|cod|cd)"
)
_LIKE_A_NODE = re.compile(r"node|vertex|junction|intersection|osmid|ノード|交差点")
_LIKE_A_COST = re.compile(
    r"time|cost|dist(?!r)|length|duration|minutes|seconds|hours|miles|met(er|re)s|weight|travel|impedance|時間|距離|"
    r"^(eta|tt|fare|walk(ing)?|driv(e|ing)|transit)$"
)
_RANKING = re.compile(r"rank|order|priority|score|seq|position|順")
_QUALIFIER = re.compile(
    r"total|tot|max(imum)?|est(imated)?|sum|count|number|site|facility|shelter|customer|client|resident(ial|s)?|"
    r"persons?|people|pers|pax|beds|seats|places|units|census|of|in|\d+|最大|想定|可能|合計|令和|平成|[総計数人名年量]"
)
"""Words that leave the meaning of a name as it is, unlike "parking" before "capacity"."""
_NOT_AN_AMOUNT = re.compile(
    r"density|rate|ratio|share|percent|change|growth|type|note|unit|id$|密度|率|割合|増減|面積|備考"
)


def folded(name: str) -> str:
    """A name whatever its letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name[:200]).casefold().split())


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(name))


def plain(name: str) -> str:
    """A name without its punctuation, a remark in brackets or a unit: "Distance (km)" is "distance"."""
    parts = words(re.sub(r"(?<=.)[(\[【].*", "", folded(name)))
    return "".join(parts[:-1] if len(parts) > 1 and parts[-1] in UNIT_NAMES else parts)


def unit_in(name: str) -> str:
    """The unit that a column's name ends in, if any."""
    return UNIT_NAMES.get((words(name) or [""])[-1], "")


def could_be_key(name: str) -> bool:
    """Whether a name is like GEOID, zone_no or ZIP code."""
    return _LIKE_A_KEY.search(plain(name)) is not None


def could_be_node(name: str) -> bool:
    """Whether a name is like nearest_node or vertex_id."""
    return _LIKE_A_NODE.search(plain(name)) is not None


def looks_like_cost(name: str) -> bool:
    return bool(unit_in(name) or plain(name) in USUAL["distance"] or _LIKE_A_COST.search(plain(name)))


def is_ranking(name: str) -> bool:
    """Whether a column may hold 1 to n in some order, without being a key."""
    return _RANKING.search(plain(name)) is not None


def says_more(role: str, name: str) -> bool:
    """Whether a name holds the role's word and others that may change its meaning."""
    whole = "".join(words(name))
    if role in KIN and KIN[role].fullmatch(whole):
        return False
    parts = (part for part in (*USUAL[role], *STEMS.get(role, ())) if part in whole)
    return all(_QUALIFIER.sub("", whole.replace(part, "", 1)) for part in parts)


def counts_people(name: str) -> bool:
    """Whether a column of demands is called a population, whose estimates need not be whole numbers."""
    people = r"population|^(total)?pop\d*$|people|persons|residents|inhabitants|人口|人数|住民|避難者"
    return bool(re.search(people, plain(name)))


def could_be(role: str, name: str) -> bool:
    key = plain(name)
    return key in USUAL[role] or (any(stem in key for stem in STEMS.get(role, ())) and not _NOT_AN_AMOUNT.search(key))
