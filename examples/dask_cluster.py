"""One job split over a Dask cluster: each worker makes its own part of the rays, and volumes add.

python examples/dask_cluster.py
"""

from importlib.resources import files

import numpy as np
from dask.distributed import Client

import fastpat as fp

RAYS, PARTS = 400_000, 8
MAST = np.array([0, 0, 30.0])


def trace(sampler, part):
    """The direct path and the ground's reflection, for some of the rays."""
    rays = sampler.sample(RAYS, seed=1, part=part, workers=1)
    volume = fp.IrradianceVolume([0, -100, 0], [400, 100, 40], (40, 20, 4), dtype=np.float64)
    volume.deposit(MAST, MAST + 1000 * rays.directions, rays.power, workers=1)
    # The reflected ray seems to come from the mast's image. Below the ground it is outside the box.
    mirror = np.array([1, 1, -1])
    volume.deposit(
        MAST * mirror, (MAST + 1000 * rays.directions) * mirror, 0.3 * rays.power, workers=1
    )
    return volume


def main():
    sampler = fp.WarpSampler(fp.read(files("fastpat") / "data" / "sector.msi"))
    parts = [slice(RAYS * i // PARTS, RAYS * (i + 1) // PARTS) for i in range(PARTS)]
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        futures = [client.submit(trace, sampler, part) for part in parts]
        together = client.submit(sum, futures).result()

    alone = trace(sampler, None)
    difference = np.abs(together.coefficients - alone.coefficients).max() / alone.coefficients.max()
    print(f"largest difference from one process, relative to the peak: {difference:.1e}")


if __name__ == "__main__":
    main()
