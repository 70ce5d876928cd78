import numpy as np
import pytest

from cpmp_instances.errors import InputWarning
from cpmp_instances.fingerprint import fingerprint
from cpmp_instances.readers import read_instance
from problems import data_file
from reading import CUSTOMERS, SITES, lacking, read, refusal

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "name,lat,lon,population\n007,35.5,139.25,1371\n060816029.00,35.75,139.5,20\n"
JAPANESE = "地区,緯度,経度,人口\n髙岡①,35.5,139.25,1371\n七尾,35.75,139.5,20\n"
WESTERN = "name,lat,lon,population\nHämäläinen,35.5,139.25,1371\nO’Brien,35.75,139.5,20\n"
COMMAS = CLEAN.replace(",", ";").replace(".5;", ",5;").replace(".25", ",25").replace(".75", ",75")


def alone(folder, content, **options):
    return read(folder, content, None, **{"capacity": 2000, "p": 1, **options})


FORMS = {
    "byte-order mark": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Districts, by population\nYear,2024\n\n" + CLEAN,
    "padded title": "Population,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "index": "".join(f"{index},{line}\n" for index, line in zip(["", 0, 1], CLEAN.splitlines(), strict=True)),
    "spaces": CLEAN.replace(",", " ,\u3000"),
    "quotes and spaces": CLEAN.replace("007,", ' "007" , '),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "letter case": CLEAN.upper(),
    "other names": CLEAN.replace("name,lat,lon,population", "Code,Latitude (deg),LNG,Total Population"),
    "full-width digits": CLEAN.replace("1371", "１，３７１").replace("35.5", "３５．５"),
    "thousands": CLEAN.replace("1371", '"1,371"'),
    "thousands by space": CLEAN.replace("1371", "1\u202f371"),
    "exponent": CLEAN.replace("1371", "1.371E+03"),
    "decimal commas": COMMAS,
    "decimal commas and thousands": COMMAS.replace("1371", "1.371"),
    "quoted decimal commas": CLEAN.replace("35.5", '"35,5"').replace("35.75", '"35,75"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_reads_like_the_clean_one(tmp_path, form):
    instance = alone(tmp_path, FORMS[form])
    assert list(instance.customer_ids) == ["007", "060816029.00"]
    assert instance.demands.tolist() == [1371, 20]
    assert instance.labels.customer_points.tolist() == [[139.25, 35.5], [139.5, 35.75]]
    assert (instance.distances.metric, instance.labels.unit) == ("haversine", "m")


@pytest.mark.parametrize(
    ("text", "encoding", "ids", "note"),
    [
        (JAPANESE, "cp932", ["髙岡①", "七尾"], "Shift_JIS"),
        (WESTERN, "cp1252", ["Hämäläinen", "O’Brien"], "Windows-1252"),
    ],
)
def test_a_code_page_is_recognised_and_reported(tmp_path, text, encoding, ids, note):
    instance = alone(tmp_path, text.encode(encoding))
    assert list(instance.customer_ids) == ids
    assert note in instance.labels.notes[0]


def test_a_total_under_a_long_table_is_found(tmp_path):
    rows = "".join(f"c{k},{k},1,2\n" for k in range(3000))
    with pytest.warns(InputWarning, match="left out"):
        assert read(tmp_path, f"id,x,y,demand\n{rows}Total,0,0,6000\n", None, capacity=9).n == 3000


def test_a_doubtful_encoding_is_settled_by_the_option_which_leaves_unicode_files_alone(tmp_path):
    customers, sites = CUSTOMERS.replace("a,0", "Москва,0").encode("cp1251"), SITES.replace("S,", "Омск,")
    assert not lacking(refusal(read, tmp_path, customers, sites), "line 2", "--encoding")
    instance = read(tmp_path, customers, sites, encoding="cp1251")
    assert (instance.customer_ids[0], instance.site_ids[0]) == ("Москва", "Омск")


def test_damaged_utf_8_is_not_taken_for_a_code_page(tmp_path):
    assert "line 4" in refusal(alone, tmp_path, WESTERN.encode() + b"caf\xe9,1,1,1\n")


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("x,y,demand,kind,place\n0,1,1,a,P\n1,1,1,a,Q\n", ["P", "Q"]),
        (",x,y,demand,floors\n0,0,1,1,7\n1,1,1,1,8\n", ["1", "2"]),
        ("name,ID,x,y,demand\nP,9,0,1,1\nQ,4,1,1,1\n", ["9", "4"]),
        ("town_id,name,x,y,demand\n5,P,0,1,1\n5,Q,1,1,1\n", ["P", "Q"]),
    ],
)
def test_ids_come_from_the_id_column_or_unique_text_or_row_numbers(tmp_path, text, ids):
    assert list(alone(tmp_path, text).customer_ids) == ids


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace(",20", ",about 20"), ["row 3", "column population", '"about 20"', "--column demand=NAME"]),
        ("Title\n\n" + CLEAN.replace(",20", ","), ["row 5", "column population", "empty"]),
        (CLEAN.replace(",20", ",NaN"), ["row 3", "not a number"]),
        (CLEAN.replace(",20", ",2_0"), ["row 3", "not a number"]),
        (CLEAN.replace(",20", ",-20"), ["row 3", "negative"]),
        (CLEAN.replace(",20", ",1e999"), ["row 3", "limit"]),
        (CLEAN.replace("1371", "1,371"), ["row 2", "5 cells", "quotes"]),
        (CLEAN.replace("007", '"007'), ["row 2", "quotation mark"]),
        ("id;x;y;demand\na;1;2;1,371\nb;2;2;5\n", ["row 2", "column demand", "1371 or 1.371", "--decimal"]),
        ("id;x;y;demand\na;1;2;1.371\nb;2;2;5\n", ["row 2", "1371 or 1.371"]),
        (COMMAS.replace("1371", "1,371"), ["row 2", "1371 or 1.371"]),
        (CLEAN.replace("1371", '"1,371"').replace(",20", ',"2,05"'), ["row 2", "1371 or 1.371"]),
        (CLEAN.replace("35.75", '"35,75"'), ["row 3", "column lat", "decimal mark"]),
        (CLEAN.replace("population", "size"), ["no demand column", "numbers: name, size", "--demand"]),
        ("id,x,y,demand,population\na,1,1,1,1\n", ["demand, population", "--column demand=NAME"]),
        ("id,x,y,pop,population_2020\na,1,1,1,1\n", ["pop, population_2020"]),
        (CLEAN.replace("060816029.00", "007"), ["row 3", "column name", '"007"', "row 2"]),
        (CUSTOMERS.replace("b,", ","), ["row 3", "id is empty"]),
        (CLEAN.replace("lat,lon", "lon,lat"), ["row 2", "column lat", "139.25", "swapped"]),
        (CLEAN.replace("35.5,139.25", "3930000,385000"), ["row 2", "projected", "x=NAME"]),
        ("id,demand\na,1\n", ["no coordinates", "--distances"]),
        ("id,lat,demand\na,1,1\n", ["no lon column"]),
        ("id,x,y,demand\n", ["no rows"]),
        (CLEAN.replace(",20", ",2\0 0"), ["line 3", "zero byte"]),
        (b"PK\x03\x04abc", ["not a text file"]),
    ],
)
def test_a_doubtful_table_is_refused_with_place_and_cure(tmp_path, text, words):
    assert not lacking(refusal(alone, tmp_path, text), "customers.csv", *words)


@pytest.mark.parametrize(("decimal", "demand"), [("point", 1371), ("comma", 1.371)])
def test_the_decimal_option_settles_a_doubtful_number(tmp_path, decimal, demand):
    assert alone(tmp_path, "id;x;y;demand\na;1;2;1,371\nb;2;2;5\n", decimal=decimal).demands[0] == demand


def test_capacity_columns_are_refused_if_missing_or_double(tmp_path):
    assert not lacking(refusal(read, tmp_path, sites=SITES.replace("capacity", "size")), "sites.csv", "size")
    double = "名称,x,y,収容人数（屋内）,収容人数（屋外）\nS,0,1,5,6\nT,1,1,7,8\n"
    assert not lacking(refusal(read, tmp_path, sites=double), "（屋内）", "（屋外）", "--site-column capacity=NAME")
    assert read(tmp_path, sites=double, site_column="capacity=収容人数(屋外)").capacities.tolist() == [6, 8]


@pytest.mark.parametrize(
    ("row", "n"), [("Total,,,9", 3), ("合計,0,0,9", 3), (",,,9", 3), ("d,1,1,9", 4), ("Total,1,1,5", 4)]
)
def test_a_total_is_warned_of_and_left_out_only_if_certain(tmp_path, row, n):
    with pytest.warns(InputWarning, match="row 5: the last row looks like a total"):
        assert read(tmp_path, CUSTOMERS + row).n == n


def test_a_lone_point_at_the_origin_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="row 4.*0, 0"):
        alone(tmp_path, CLEAN + "lost,0,0,1\n")
    assert read(tmp_path, CUSTOMERS + "near,0,0,1\n").n == 4


def test_sites_with_swapped_coordinates_are_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="swapped"):
        read(tmp_path, "id,lat,lon,demand\na,52,13,1\nb,53,14,1\n", "id,lat,lon,cap\nS,13,52,9\nT,14,53,9\n")


def test_the_notes_say_which_column_was_read_as_what(tmp_path):
    notes = read(tmp_path, CUSTOMERS.replace("demand", "人口")).labels.notes
    assert notes[:2] == (
        "customers.csv: id = id, x = x, y = y, demand = 人口",
        "sites.csv: id = id, x = x, y = y, capacity = capacity",
    )


def test_options_set_the_side_conditions(tmp_path):
    sites = "id,x,y,capacity,required\nS,0,1,none,\nT,6,9,7,Yes\nU,1,1,1,no\n"
    instance = read(tmp_path, sites=sites, weighted=True, require=["U"], max_distance=0, metric="manhattan")
    assert instance.capacities.tolist() == [np.inf, 7, 1]
    assert instance.required.tolist() == [False, True, True]
    assert (instance.weights.tolist(), instance.max_distance) == ([2, 3, 4], 0)
    assert instance.distances.dense()[1].tolist() == [7, 7, 6]


def test_a_weight_column_counts_only_when_named(tmp_path):
    text = "id,x,y,demand,weight\na,0,1,2,7\nb,1,1,3,8\n"
    assert read(tmp_path, text).weights.tolist() == [1, 1]
    assert read(tmp_path, text, column={"weight": "weight"}).weights.tolist() == [7, 8]


def test_no_demand_is_needed_where_it_cannot_matter(tmp_path):
    assert alone(tmp_path, "x,y\n1,2\n", capacity="none").demands.tolist() == [1]
    assert "no demand column" in refusal(alone, tmp_path, "x,y\n1,2\n", capacity="none", weighted=True)


def test_self_assignment_pairs_sites_with_customers_by_id(tmp_path):
    assert read(tmp_path, sites=SITES.replace("T", "c"), self_assign=True).own_customers.tolist() == [-1, 2]
    assert "no site" in refusal(read, tmp_path, self_assign=True)
    assert "not where" in refusal(read, tmp_path, sites=SITES.replace("T", "b"), self_assign=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"p": None}, ["-p N"]),
        ({"p": 3}, ["p is 3"]),
        ({"require": "Z"}, ["--require", '"Z"', "S, T"]),
        ({"column": ["demand=size"]}, ['"size"', "id, x, y, demand"]),
        ({"column": ["size=demand"]}, ["ROLE=NAME"]),
        ({"capacity": "-1"}, ["--capacity"]),
        ({"demand": float("nan")}, ["--demand"]),
        ({"metric": "chebyshev"}, ["euclidean"]),
        ({"encoding": "hex"}, ["no encoding"]),
        ({"sheet": "one"}, ["--sheet"]),
        ({"distances": "1", "network": "1"}, ["--distances and --network"]),
        ({"distance_column": "site=a"}, ["without --distances"]),
        ({"sites": "id,lat,lon,capacity\nS,1,1,5\nT,2,2,5\n"}, ["latitude", "planar"]),
    ],
)
def test_a_bad_option_is_refused_by_name(tmp_path, options, words):
    assert not lacking(refusal(read, tmp_path, **options), *words)


def test_a_long_table_is_read_across_its_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("cpmp_instances.readers.formats.text.PIECE", 100)
    monkeypatch.setattr("cpmp_instances.readers.tables.table.BATCH_CELLS", 70)
    text = "id,x,y,demand,remark\n" + "".join(f'c{k},{k},1,"{k * 9:,}","two\nlines"\n' for k in range(1200))
    assert read(tmp_path, text).demands.tolist() == [k * 9 for k in range(1200)]
    assert "row 1102," in refusal(read, tmp_path, text.replace("c1100,1100", "c1100,x"))


def test_nanao_is_read_with_no_column_named_and_its_prose_is_refused():
    folder = data_file("planning/nanao")
    instance = read_instance(folder / "districts.csv", sites=folder / "shelters.csv", p=30, weighted=True)
    assert instance.capacities[:3].tolist() == [191, 1371, 2736]
    assert fingerprint(instance) == "00e248f1efcbc72f"
    published = folder / "shelters_as_published.csv"
    assert "想定収容人数" in refusal(read_instance, folder / "districts.csv", sites=published, p=30)
