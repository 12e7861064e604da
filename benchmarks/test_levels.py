"""The instruction levels against one another, and the lowest against NumPy."""

import json
import os
import subprocess
import sys
import timeit

import plain
from antennas import sector_cuts

import kernels


def time_level(level, count):
    command = [sys.executable, kernels.__file__, str(count)]
    return json.loads(subprocess.check_output(command, env={**os.environ, "FASTPAT_SIMD": level}))


def test_levels(report, size):
    count, best = size(1_000_000), {}
    for _ in range(size(3)):
        for wanted in "avx512", "avx2", "baseline":
            times = time_level(wanted, count)
            level = best.setdefault(times.pop("level"), times)
            level.update({name: min(level[name], time) for name, time in times.items()})
    fastest = next(iter(best.values()))
    for name in kernels.KERNELS:
        cells = [
            f"{level} {t[name]:.1f} ns ({t[name] / fastest[name]:.2f})" for level, t in best.items()
        ]
        report(f"{name}: {', '.join(cells)}")

    cuts, angles = sector_cuts(), kernels.random_angles(count)
    in_numpy = min(
        timeit.repeat(lambda: plain.reconstruct_db(*cuts, *angles, "hybrid"), number=1, repeat=3)
    )
    ratio = in_numpy / count * 1e9 / best["baseline"]["Hybrid reconstruction"]
    report(f"Hybrid reconstruction at the baseline level: {ratio:.1f} times as fast as NumPy")
