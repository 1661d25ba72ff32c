"""The sets of systems, by name. Each system has its own seed, so any one can be made alone."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from . import blind, finite_elements, hard_graphs, imaging, irregular, models, networks, optimisation
from . import statistics, surfaces, topology
from .common import Matrix, System
from .output import write_system

Recipe = Callable[[], System]

# Each application, with the arguments that make its sibling: the same kind, from another mesh or other data.
APPLICATIONS: list[tuple[Callable[..., System], dict[str, Any]]] = [
    (finite_elements.fem_heat, {"width": 160, "size": 2.2}),
    (finite_elements.fem_graded, {"middle": -0.8, "growth": 0.1}),
    (finite_elements.fem_bracket, {"height": 120, "wall": 7, "size": 1.5}),
    (finite_elements.fem_rubber, {"height": 60, "cavities": 3, "size": 4.0}),
    (finite_elements.fem_maxwell, {"ring": 0.35, "size": 0.028}),
    (topology.fem_topology, {"shape": (90, 45), "load_row": 0}),
    (surfaces.surface_laplacian, {"name": "man"}),
    (surfaces.surface_smoothing, {"name": "refined_elephant"}),
    (imaging.image_matting, {"name": "flower"}),
    (networks.graph_roads, {"detour": 1.4}),
    (networks.graph_wordnet, {"parts": 1}),
    (networks.graph_power_law, {"count": 150_000, "links": 2}),
    (networks.graph_neighbours, {"name": "china", "k": 7}),
    (networks.graph_pores, {"grains": 50_000, "open_share": 0.48}),
    (statistics.animal_model, {"years": 15, "born": 10_000}),
    (statistics.space_time_field, {"size": 0.6, "days": 16}),
    (optimisation.min_cost_flow, {"airports": 100}),
    (optimisation.pose_graph, {"count": 90_000, "city": 200}),
]

MODELS: dict[str, Callable[[Generator], Matrix]] = {
    "poisson2d": lambda rng: models.poisson(316, 316),
    "poisson3d": lambda rng: models.poisson(47, 47, 47),
    "poisson2d_1m": lambda rng: models.poisson(1000, 1000),
    "poisson3d_1m": lambda rng: models.poisson(100, 100, 100),
    "anisotropic2d": lambda rng: models.anisotropic(316),
    "contrast3d": partial(models.contrast, 48),
    "elasticity3d": lambda rng: models.elasticity(80, 19, 19),
    "communities": partial(models.communities, 100_000, 20),
    "ridge": partial(models.ridge, 100_000),
    "clusters": partial(models.clusters, 100_000, 10),
}


def application(make: Callable[..., System], name: str, arguments: dict[str, Any]) -> tuple[str, Recipe]:
    return name, lambda: make(np.random.default_rng(zlib.crc32(name.encode())), **arguments)


def seeded(make: Callable[[Generator], Matrix], seed: int) -> System:
    return System(make(np.random.default_rng(seed)))


def hard_graph(make: Callable[[Generator], Matrix]) -> System:
    rng = np.random.default_rng(0)
    return System(hard_graphs.grounded_laplacian(make(rng), rng))


SETS: dict[str, dict[str, Recipe]] = {
    "applications": dict(application(make, make.__name__, {}) for make, _ in APPLICATIONS),
    "siblings": dict(application(make, f"{make.__name__}_2", other) for make, other in APPLICATIONS),
    "models": {name: partial(seeded, make, 7) for name, make in MODELS.items()},
    "graphs": {name: partial(hard_graph, make) for name, make in hard_graphs.GRAPHS.items()},
    "irregular": {make.__name__: partial(seeded, make, 5) for make in irregular.SYSTEMS},
    "blind": {make.__name__: partial(seeded, make, 11) for make in blind.SYSTEMS},
}


def make_set(name: str, folder: Path) -> None:
    """Write those systems of a set that the folder lacks."""
    folder.mkdir(parents=True, exist_ok=True)
    for system, recipe in SETS[name].items():
        path = folder / f"{system}.mtx"
        if not path.exists():
            print(f"making {path}", flush=True)
            write_system(path, recipe())
