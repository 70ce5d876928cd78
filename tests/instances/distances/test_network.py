import pickle

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from cpmp_instances.distances import nearest_sites as network_shortlist
from cpmp_instances.distances import network
from cpmp_instances.distances.network import NetworkDistances, shortest_paths
from cpmp_instances.fingerprint import fingerprint
from reading import lacking, read, refusal, write

INF = np.inf
EDGES = "from,to,length_m,oneway\na,j,1,\nj,S,2,no\nj,S,5,\nb,j,0,yes\nc,T,4,-1\nc,S,1,0\nT,z,1,\n"


@pytest.fixture
def large(monkeypatch):
    """Makes a small graph behave as a large one does."""
    monkeypatch.setattr(network, "ALWAYS_MATRIX_PAIRS", 0)
    monkeypatch.setattr(network, "MATRIX_PAIRS", 0)
    small = network_shortlist.ShortlistParameters(pilot_sites=2, longest_resumed_list=11)
    monkeypatch.setattr(network_shortlist, "PARAMETERS", small)


def random_graph(seed, nodes=150):
    """With one-way, parallel and zero-length edges, ties and islands. Returns the true distances too."""
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(nodes, size=(2, 3 * nodes))
    lengths = rng.integers(0, 6, len(tails)).astype(float) if seed % 2 else rng.uniform(0, 5, len(tails))
    truth = np.where(np.eye(nodes), 0, INF)
    np.minimum.at(truth, (tails, heads), lengths)
    for via in range(nodes):
        truth = np.minimum(truth, truth[:, via, None] + truth[via])
    customers, sites = (
        rng.permutation(nodes)[: rng.integers(30, nodes)],
        rng.permutation(nodes)[: rng.integers(80, 200)],
    )
    return shortest_paths(nodes, tails, heads, lengths, customers, sites), truth[np.ix_(customers, sites)]


def test_an_edge_table_gives_shortest_paths_from_customer_to_site(tmp_path):
    instance = read(tmp_path, network=EDGES)
    assert instance.distances.dense().tolist() == [[3, INF], [2, INF], [1, INF]]
    assert instance.labels.unit == "m"


@pytest.mark.parametrize(
    "text", ["3 2 1\n1 2 4\n2 3 5\n", "1 2 4\n2 3 5\n", "1,2,4\n2,3,5\n", "始点,終点,距離\n1,2,4\n2,3,5\n"]
)
def test_a_network_may_be_in_or_library_form_or_have_no_header(tmp_path, text):
    instance = read(tmp_path, "id,pop\n3,1\n1,1\n", None, capacity=5, network=write(tmp_path, "roads.txt", text))
    assert instance.distances.dense().tolist() == [[0, 9], [9, 0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (EDGES.replace("b,j", "k,j"), ["customers.csv, row 3", '"b"', "no node"]),
        (EDGES.replace("a,j,1", "a,j,-1"), ["row 2", "negative"]),
        (EDGES.replace("a,j,1", "a,j,"), ["row 2", "empty"]),
        (EDGES.replace("a,j,1", "a,,1"), ["row 2", "column to", "empty"]),
        (EDGES.replace("yes", "maybe"), ["row 5", "column oneway"]),
        (EDGES.replace("oneway", "direction"), ["direction", "--network-column oneway=NAME"]),
        (EDGES.replace("from", "here"), ["--network-column from=NAME"]),
    ],
)
def test_a_bad_edge_table_is_refused(tmp_path, text, words):
    assert not lacking(refusal(read, tmp_path, network=text), *words)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_graph_becomes_the_true_matrix(monkeypatch, seed):
    monkeypatch.setattr(network, "BATCH_VISITS", 300)
    monkeypatch.setattr(network, "SEARCH_MARGIN", 0.8)
    distances, truth = random_graph(seed)
    np.testing.assert_allclose(distances.matrix, truth)


@pytest.mark.parametrize("seed", range(4))
def test_a_large_graph_gives_true_distances_pair_by_pair(large, seed):
    distances, truth = random_graph(seed)
    assert isinstance(distances, NetworkDistances)
    rows, columns = np.random.default_rng(seed).integers(truth.shape, size=(300, 2)).T
    np.testing.assert_allclose(pickle.loads(pickle.dumps(distances)).between(rows, columns), truth[rows, columns])
    np.testing.assert_allclose(distances.subset(rows[:9], np.array([5, 2])).dense(), truth[rows[:9]][:, [5, 2]])
    np.testing.assert_allclose(distances.nearest_sites()[1], truth.min(axis=1))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("p", "room"), [(2, 1000), (30, 1000), (50, 1000), (75, 1000), (79, 9), (3, 12), (10, 4)])
def test_a_shortlist_is_true_and_leaves_out_nothing_below_its_bound(large, seed, p, room):
    distances, truth = random_graph(seed)
    lists, omitted = distances.shortlist(p, room * len(truth))
    listed = np.isfinite(lists.dense())
    np.testing.assert_allclose(lists.dense()[listed], truth[listed])
    assert listed.sum(axis=1).max() <= room
    assert (np.where(listed, INF, distances.dense()).min(axis=1) >= omitted).all()
    np.testing.assert_allclose(lists.dense().min(axis=1), truth.min(axis=1))


def test_a_matrix_is_whole_where_later_searches_must_go_further_than_the_first(monkeypatch):
    monkeypatch.setattr(network, "BATCH_VISITS", 1)
    tails, heads = np.append(np.arange(49), np.arange(1, 50)), np.append(np.arange(1, 50), np.arange(49))
    distances = shortest_paths(50, tails, heads, np.ones(98), np.array([0, 1, 2]), np.array([1, 49]))
    assert distances.matrix.tolist() == [[1, 49], [0, 48], [1, 47]]


def test_short_lists_still_let_p_sites_serve_everyone(large):
    grid = np.arange(900).reshape(30, 30)
    ends = np.hstack([[grid[:, :-1].ravel(), grid[:, 1:].ravel()], [grid[:-1].ravel(), grid[1:].ravel()]])
    distances = shortest_paths(900, *np.hstack([ends, ends[::-1]]), np.ones(3480), grid.ravel(), grid.ravel())
    lists, _ = distances.shortlist(20, 16 * 900)
    chosen = np.argsort(-np.bincount(lists.sites))[:20]
    places = np.repeat(np.isfinite(lists.dense()[:, chosen]), 45, axis=1)  # every site exactly full
    assert (csgraph.maximum_bipartite_matching(csr_array(places)) >= 0).all()


def test_a_large_graph_has_a_fingerprint(tmp_path, large):
    edges = (EDGES, EDGES, EDGES.replace("a,j,1", "a,j,2"))
    one, same, other = (fingerprint(read(tmp_path, network=text)) for text in edges)
    assert one == same != other
