"""Systems from scikit-learn's photographs, by danielbuechele and vultilion (CC BY 2.0)."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from PIL import Image

from .common import Reals, System, sum_blocks

PHOTOGRAPHS = Path("/usr/lib/python3/dist-packages/sklearn/datasets/images")


def photograph(name: str) -> Reals:
    """A colour photograph with values between 0 and 1."""
    with Image.open(PHOTOGRAPHS / f"{name}.jpg") as image:
        return np.asarray(image) / 255


def image_matting(rng: Generator, name: str = "china") -> System:
    """Closed-form matting (Levin, Lischinski and Weiss) with 40 scribbles."""
    image = photograph(name)
    pixels = np.arange(image.size // 3).reshape(image.shape[:2])
    windows = sliding_window_view(pixels, (3, 3)).reshape(-1, 9)
    colours = image.reshape(-1, 3)[windows]
    colours -= colours.mean(axis=1, keepdims=True)
    scatter = colours.transpose(0, 2, 1) @ colours + 1e-7 * np.eye(3)
    fit = colours @ np.linalg.solve(scatter, colours.transpose(0, 2, 1))
    scribbled = np.zeros(pixels.shape)
    for row, column in rng.integers(0, np.subtract(pixels.shape, (4, 50)), (40, 2)):
        scribbled[row:row + 4, column:column + 50] = 100
    return System(sum_blocks(np.eye(9) - 1 / 9 - fit, windows) + sp.diags(scribbled.ravel()))
