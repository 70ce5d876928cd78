"""Edge tables as routing tools write them. Each holds a ring of three nodes whose edge from a to b may be one-way."""

import numpy as np
import pytest

from reading import doubt, lacking, matrix, read, refusal, write

pytestmark = pytest.mark.filterwarnings("error")

BOTH_WAYS, ONE_WAY = [[0, 2], [2, 0]], [[0, 2], [7, 0]]
ROW_FOR_EACH_DIRECTION = "u,v,key,length\na,b,0,2\nb,c,0,3\nc,b,0,3\nc,a,0,4\na,c,0,4\n"


def ring(folder, network, **options):
    return matrix(read(folder, "id,pop\na,1\nb,1\n", None, network=network, capacity=9, **options))


@pytest.mark.parametrize(
    "network",
    [
        "id,source,target,cost,reverse_cost\n1,a,b,2,-1\n2,b,c,3,3\n3,c,a,4,4\n",
        "id,source,target,cost,reverse_cost\n1,b,a,-2,2\n2,b,c,3,3\n3,c,a,4,4\n4,b,a,-1,-1\n",
        "source,target,cost,reverse_cost\na,b,2,1000000\nb,c,3,3\nc,a,4,4\n",
        "source,target,cost,reverse_cost\na,b,2,\nb,c,3,3\nc,a,4,4\n",
        "source,target,cost,reverse_cost\na,b,2,7\nb,c,30,30\nc,a,40,40\n",
        "source,target,cost,rcost\na,b,2,-1\nb,c,3,3\nc,a,4,4\n",
        "source,target,cost_s,reverse_cost_s\na,b,2,-2\nb,c,3,3\nc,a,4,4\n",
        "from,to,length,reverse_length\na,b,2,-1\nb,c,3,3\nc,a,4,4\n",
        "from,to,length,reverse_cost\na,b,2,-1\nb,c,3,30\nc,a,4,40\n",
    ],
)
def test_a_cost_for_each_direction_is_heeded(tmp_path, network):
    assert ring(tmp_path, network) == ONE_WAY


def test_the_costs_say_which_directions_are_open_when_the_length_is_measured(tmp_path):
    network = "source,target,length_m,cost,reverse_cost\na,b,2,0.1,-0.1\nb,c,3,0.2,0.2\nc,a,4,0.3,0.3\n"
    assert ring(tmp_path, network, network_column="length=length_m") == ONE_WAY


def test_a_negative_cost_of_pgrouting_removes_its_edge(tmp_path):
    assert ring(tmp_path, "source,target,cost\na,b,-1\nb,c,3\nc,a,4\n") == [[0, 7], [7, 0]]
    assert not lacking(refusal(ring, tmp_path, "from,to,length\na,b,-1\nb,c,3\n"), "negative", "--no-route -1")


@pytest.mark.parametrize(
    ("title", "forward", "backward", "both"),
    [
        ("oneway", "YES", "REVERSED", ("NO", "UNKNOWN")),
        ("one_way", "1", "-1", ("2", "0")),
        ("one_way", "1", "-1", ("3", "2")),
        ("oneway", "F", "T", ("B", "B")),
        ("oneway", "FT", "TF", ("", "")),
        ("oneway", "yes", "-1", ("no", "reversible")),
    ],
)
def test_the_codes_for_one_way_streets_are_understood(tmp_path, title, forward, backward, both):
    rest = "b,c,3,{}\nc,a,4,{}\n".format(*both)
    for first in (f"a,b,2,{forward}", f"b,a,2,{backward}"):
        assert ring(tmp_path, f"source,target,length,{title}\n{first}\n{rest}") == ONE_WAY


def test_osm2pgrouting_may_say_it_in_words_and_in_codes(tmp_path):
    assert ring(tmp_path, "source,target,length,one_way,oneway\na,b,2,1,YES\nb,c,3,2,NO\nc,a,4,0,UNKNOWN\n") == ONE_WAY


def test_a_row_for_each_direction_is_noticed_and_read_with_the_option(tmp_path):
    distances, said = doubt(ring, tmp_path, ROW_FOR_EACH_DIRECTION)
    assert distances == BOTH_WAYS and "--directed" in said
    assert ring(tmp_path, ROW_FOR_EACH_DIRECTION, directed=True) == ONE_WAY


def test_a_table_of_osmnx_with_only_one_way_streets_is_noticed(tmp_path):
    assert "--directed" in doubt(ring, tmp_path, "u,v,key,length\na,b,0,2\nb,c,0,3\nc,a,0,4\n")[1]


def test_twin_rows_of_unequal_length_are_noticed(tmp_path):
    network = "from,to,minutes\na,b,2\nb,a,7\n"
    assert "--directed" in doubt(ring, tmp_path, network)[1]
    assert ring(tmp_path, network, directed=True) == ONE_WAY


def test_twin_rows_that_change_nothing_give_no_warning(tmp_path):
    assert ring(tmp_path, ROW_FOR_EACH_DIRECTION + "b,a,0,2\n") == BOTH_WAYS


def test_the_edges_of_osmnx_are_one_way_where_they_say_so(tmp_path):
    header, one_way = "u,v,key,oneway,reversed,length\n", "a,b,0,True,False,2\n"
    rest = "b,c,0,False,False,3\nc,b,0,False,True,3\nc,a,0,False,False,4\na,c,0,False,True,4\n"
    for options in ({}, {"directed": True}):
        assert ring(tmp_path, header + one_way + rest, **options) == ONE_WAY


def test_a_reverse_column_of_another_name_is_mentioned_and_can_be_named(tmp_path):
    network = "from,to,length,back_way\na,b,2,7\n"
    assert "reverse=NAME" in doubt(ring, tmp_path, network)[1]
    assert ring(tmp_path, network, network_column="reverse=back_way") == ONE_WAY


def test_the_number_for_no_route_closes_an_edge(tmp_path):
    network = "from,to,length\na,b,99999\nb,c,3\nd,a,4\n"
    assert "--no-route 99999" in doubt(ring, tmp_path, network)[1]
    assert ring(tmp_path, network, no_route=99999) == [[0, np.inf], [np.inf, 0]]


def graphml(folder, edges, default="directed", nodes="abc", keys=""):
    listed = "".join(f'<node id="{node}"/>' for node in nodes)
    text = (
        '<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        f'<key id="d0" for="edge" attr.name="length" attr.type="string"><default>4</default></key>{keys}'
        f'<graph edgedefault="{default}">{listed}{edges}</graph></graphml>'
    )
    return write(folder, "roads.graphml", text)


def edge(tail, head, length=None, more=""):
    data = "" if length is None else f'<data key="d0">{length}</data>'
    return f'<edge source="{tail}" target="{head}"{more}>{data}</edge>'


def test_graphml_says_which_edges_are_directed(tmp_path):
    rest = edge("b", "c", 3) + edge("c", "a")
    assert ring(tmp_path, graphml(tmp_path, edge("a", "b", 2) + edge("a", "b", 9) + rest)) == ONE_WAY
    assert ring(tmp_path, graphml(tmp_path, edge("a", "b", 2) + rest, "undirected")) == BOTH_WAYS
    assert ring(tmp_path, graphml(tmp_path, edge("a", "b", 2, ' directed="true"') + rest, "undirected")) == ONE_WAY


def test_graphml_may_call_its_nodes_by_an_attribute(tmp_path):
    nodes = "".join(f'<node id="n{k}"><data key="v">{name}</data></node>' for k, name in enumerate("ba"))
    key = '<key id="v" for="node" attr.name="name"/>'
    assert ring(tmp_path, graphml(tmp_path, nodes + edge("n1", "n0", 2), nodes="", keys=key)) == [[0, 2], [np.inf, 0]]


def test_a_node_of_graphml_without_edges_is_out_of_reach(tmp_path):
    assert ring(tmp_path, graphml(tmp_path, edge("a", "c", 1))) == [[0, np.inf], [np.inf, 0]]


def test_a_bad_length_in_graphml_is_named(tmp_path):
    assert not lacking(refusal(ring, tmp_path, graphml(tmp_path, edge("a", "b", "far"))), "roads.graphml", '"far"')
