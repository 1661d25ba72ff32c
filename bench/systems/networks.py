"""Laplacians of real and simulated networks. WordNet 3.0 is by Princeton University."""

import re
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy.spatial import Delaunay, KDTree

from .common import Mesh, System, grounded, laplacian, largest_component, lengths, restrict, unique_edges
from .imaging import photograph
from .places import roads, settlements

WORDNET = Path("/usr/share/wordnet")


def graph_roads(rng: Generator, detour: float = 2.0) -> System:
    """A road-like planar network on real US places, weighted by 1/length, grounded."""
    points = settlements("places", "zctas")
    edges = roads(points, detour)
    return System(grounded(laplacian(edges, 1 / lengths(points, edges))))


def graph_wordnet(rng: Generator, parts: int = 4) -> System:
    """WordNet's heavy-tailed graph of senses and their words, grounded."""
    links = []
    for kind, part in zip("nvar"[:parts], ("noun", "verb", "adj", "adv")):
        for line in (WORDNET / f"data.{part}").read_text().splitlines():
            if line.startswith(" "):
                continue
            fields = line.split()
            targets = re.findall(r" (\d{8} [nvar]) [0-9a-f]{4}", line)
            targets += [word.lower() for word in fields[4::2][: int(fields[3], 16)]]
            links += [(f"{fields[0]} {kind}", target) for target in targets]
    number: dict[str, int] = {}
    pairs = [[number.setdefault(name, len(number)) for name in link] for link in links]
    edges = unique_edges(np.array(pairs))
    return System(grounded(laplacian(edges, np.ones(len(edges)))))


def graph_power_law(rng: Generator, count: int = 100_000, links: int = 3) -> System:
    """Preferential attachment with weights over six decades, grounded."""
    ends = [0, 1]
    for node in range(2, count):
        for pick in rng.integers(len(ends), size=links):
            ends += [node, ends[pick]]
    edges = unique_edges(np.reshape(ends, (-1, 2)))
    return System(grounded(laplacian(edges, 10 ** rng.uniform(-3, 3, len(edges)))))


def graph_neighbours(rng: Generator, name: str = "flower", k: int = 10) -> System:
    """Label propagation on the Gaussian nearest-neighbour graph of image patches."""
    count = 100_000
    patches = sliding_window_view(photograph(name), (5, 5, 3)).reshape(-1, 75)
    patches = rng.choice(np.unique(patches, axis=0), count, replace=False)
    features = patches @ np.linalg.eigh(np.cov(patches.T))[1][:, -8:]
    distances, nearest = KDTree(features).query(features, k + 1)
    edges = unique_edges(np.column_stack([np.arange(count).repeat(k + 1), nearest.ravel()]))
    weights = np.exp(-lengths(features, edges) ** 2 / distances[edges, -1].prod(axis=1))
    labelled = rng.random(count) < 0.001
    return System(laplacian(edges, weights) + sp.diags(1e-6 + labelled))


def graph_pores(rng: Generator, grains: int = 80_000, open_share: float = 0.44) -> System:
    """Poiseuille flow in a 3D Voronoi pore network just above the percolation threshold."""
    packing = Delaunay(rng.random((grains, 3)))
    pores = Mesh(packing.points, packing.simplices).centres
    pairs = np.column_stack([np.arange(len(pores)).repeat(4), packing.neighbors.ravel()])
    throats = unique_edges(pairs[pairs[:, 1] >= 0])
    throats = throats[rng.random(len(throats)) < open_share]
    radius = rng.lognormal(0, 0.5, len(throats))
    matrix = laplacian(throats, radius**4 / lengths(pores, throats))
    interior = abs(pores.T[0][:matrix.shape[0]] - 0.5) < 0.48
    return System(restrict(matrix, largest_component(matrix) & interior))
