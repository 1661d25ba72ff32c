"""Places from the US Census gazetteer and NOAA's weather stations, and roads between them."""

import gzip
import re
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from .common import Indices, Reals, lengths, sides

GAZETTEER = Path("/usr/share/weather-util")


def locations(*tables: str) -> Reals:
    """The distinct (longitude, latitude) pairs, in degrees, of gazetteer tables."""
    text = b"".join(gzip.decompress((GAZETTEER / f"{t}.gz").read_bytes()) for t in tables)
    pairs = re.findall(rb"^(?:centroid|location) = \((\S+), (\S+)\)", text, re.MULTILINE)
    degrees = np.degrees(np.array(pairs, dtype=float))[:, ::-1].round(3)
    return degrees[np.sort(np.unique(degrees, axis=0, return_index=True)[1])]


def settlements(*tables: str) -> Reals:
    """Places in the contiguous United States, in kilometres on a sinusoidal map."""
    longitude, latitude = locations(*tables).T
    inside = (abs(longitude + 96) < 30) & (abs(latitude - 37) < 13)
    east = (longitude + 96) * np.cos(np.radians(latitude))
    return 111.2 * np.column_stack([east, latitude])[inside]


def roads(points: Reals, detour: float) -> Indices:
    """Delaunay edges, less those with a way round a triangle below detour times as long."""
    pairs = np.sort(sides(Delaunay(points).simplices))
    length = lengths(points, pairs).reshape(-1, 3)
    longest = length == length.max(axis=1, keepdims=True)
    spare = longest & (length.sum(axis=1, keepdims=True) - length < detour * length)
    edges, edge = np.unique(pairs, axis=0, return_inverse=True)
    return edges[np.bincount(edge, spare.ravel()) == 0]
