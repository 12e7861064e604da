"""The main job, as a check of an installation: main_job.py RAYS [EXPECTED_LEVEL]"""

import sys
from importlib.resources import files

import fastpat

pattern = fastpat.read(files("fastpat") / "data" / "sector.msi")
pattern = pattern.rotated(fastpat.orientation(bearing_deg=120, downtilt_deg=2))
rays = fastpat.WarpSampler(pattern).sample(int(sys.argv[1]), seed=1)
print(f"{len(rays):,} rays carry {rays.power.sum():.5f} W at level {fastpat.simd_level()}")

assert abs(rays.power.sum() / pattern.mean_gain() - 1) < 1e-3
assert sys.argv[2:] in ([], [fastpat.simd_level()])
assert "site-packages" in fastpat.__file__
