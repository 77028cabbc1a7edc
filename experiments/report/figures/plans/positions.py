"""Where to draw each node."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from mmproblem.instance import Instance

_PIVOTS = 50
_MOST_NODES_REFINED = 300
_REFINEMENTS = 100


def has_coordinates(instance: Instance) -> bool:
    return all(node.lat is not None and node.lon is not None for node in instance.nodes)


def node_positions(instance: Instance) -> np.ndarray:
    """Longitude and latitude, or else a layout that keeps to the distances along the links."""
    if has_coordinates(instance):
        places = np.array([(node.lon, node.lat) for node in instance.nodes], float)
        eastward = places[:, 0] % 360
        if np.ptp(eastward) < np.ptp(places[:, 0]) - 1:  # the network spans the date line
            places[:, 0] = eastward
        return places
    count, graph = len(instance.nodes), _graph(instance)
    rng = np.random.default_rng(0)
    refined = count <= _MOST_NODES_REFINED
    pivots = np.arange(count) if refined else rng.choice(count, _PIVOTS, replace=False)
    distances = dijkstra(graph, directed=False, indices=pivots).T
    distances[np.isinf(distances)] = 1.2 * distances[np.isfinite(distances)].max()
    distances /= distances.max()
    # Pivot MDS (Brandes and Pich 2006); the jitter separates nodes with the same neighbours.
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    directions, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    places = directions[:, :2] * np.sqrt(strengths[:2])
    places = places / np.ptp(places) + rng.normal(0, 1e-3, places.shape)
    return _refined(places, distances) if refined else places


def _graph(instance: Instance) -> coo_array:
    index = {node.id: at for at, node in enumerate(instance.nodes)}
    known = [link.distance for link in instance.links if link.distance]
    typical = float(np.median(known)) if known else 1.0
    # Very short links are stretched, to leave room for their nodes' names.
    lengths = {
        (index[link.source], index[link.target]): max(link.distance or typical, typical / 2)
        for link in instance.links
    }
    ends = np.array(list(lengths), np.int32).T
    return coo_array((list(lengths.values()), tuple(ends)), shape=(len(index), len(index)))


def _refined(places: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Stress majorisation (Gansner, Koren and North 2004)."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, rtol=1e-10, hermitian=True)
    for _ in range(_REFINEMENTS):
        pull = weights * distances / np.maximum(cdist(places, places), 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places
