"""The headline kernels, each as a function from a number of items to a call that does them.

Run as a program, it prints their nanoseconds an item at the instruction level in use, as JSON.
"""

import json
import sys
import timeit
from functools import partial
from importlib.resources import files

import numpy as np

import fastpat as fp


def panel(**options):
    return fp.read(files("fastpat") / "data" / "sector.msi", **options)


def random_angles(count):
    rng = np.random.default_rng(0)
    return np.arccos(rng.uniform(-1, 1, count)), rng.uniform(-np.pi, np.pi, count)


def reconstruction(count):
    return partial(panel(method="hybrid").gain_db, *random_angles(count))


def warping(count):
    return partial(fp.WarpSampler(panel()).sample, count, seed=1, dtype=np.float32)


def evaluation(count):
    return partial(fp.sh.evaluate, np.linspace(-1, 1, 64), fp.to_directions(*random_angles(count)))


def projection(count):
    points = fp.to_directions(*random_angles(8000))
    return partial(fp.sh.project_knn, points, 2 + points[:, 0], samples=count, seed=1)


def rotation(count):
    """An item is one coefficient, so that the sizes in memory compare."""
    return partial(
        fp.sh.rotate,
        np.linspace(-1, 1, 64),
        fp.orientation(*np.degrees(random_angles(count // 64))),
    )


KERNELS = {
    "Hybrid reconstruction": reconstruction,
    "Warping, float32": warping,
    "Evaluation, degree 7": evaluation,
    "kNN projection": projection,
    "Rotation, per coefficient": rotation,
}


def nanoseconds(call, count, workers=1, rounds=9):
    number = max(300_000 // count, 1)
    return (
        min(timeit.repeat(partial(call, workers=workers), number=number, repeat=rounds))
        / number
        / count
        * 1e9
    )


if __name__ == "__main__":
    count = int(sys.argv[1])
    times = {name: nanoseconds(make(count), count) for name, make in KERNELS.items()}
    print(json.dumps({"level": fp.simd_level(), **times}))
