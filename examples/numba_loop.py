"""A tracer's inner loop in Numba that calls fastpat ray by ray, without the GIL.

python examples/numba_loop.py
"""

import numba
import numpy as np

import fastpat as fp
from fastpat.interop import compiled

sample, gain = compiled.functions.sample, compiled.functions.gain


@numba.njit(nogil=True)
def overlap(sampler, other_pattern, count):
    """The mean over the sphere of the product of two gains."""
    direction, power = np.empty(3), np.empty(1)
    total = 0.0
    for index in range(count):
        if sample(sampler, 1, count, index, direction.ctypes.data, power.ctypes.data, 0) != 0:
            raise RuntimeError("sampling failed")
        total += power[0] * gain(other_pattern, direction[0], direction[1], direction[2])
    return total


def main():
    # These two must stay alive while their addresses are in use.
    sampler = fp.WarpSampler(fp.models.itu_m2101(8, 8, steer_azimuth_deg=20))
    other = fp.models.tr38901().rotated(fp.orientation(azimuth_deg=50, downtilt_deg=10))
    in_numba = overlap(compiled.address(sampler), compiled.address(other), 100_000)

    rays = sampler.sample(100_000, seed=1)
    in_numpy = rays.power @ other.gain_xyz(rays.directions)
    print(f"Numba {in_numba:.9f}, NumPy {in_numpy:.9f}")
    return in_numba, in_numpy


if __name__ == "__main__":
    main()
