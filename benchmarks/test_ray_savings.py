"""How many rays warping saves in the city example, at an equal error of the map."""

import runpy
from pathlib import Path

import numpy as np
from optional import require

import fastpat as fp


def test_rays_saved(report, size):
    require("embreex")
    city = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "city_coverage.py"))
    antenna, scene = city["antenna"](), city["build_scene"](city["buildings"]())
    # The uniform rays are stratified too, so that only their density differs.
    shares = {"warped": 0.01, "uniform": 1, "half and half": 0.5}
    samplers = {
        name: fp.WarpSampler(antenna, uniform_share=share) for name, share in shares.items()
    }

    def trace(launch, count, seed, part=None):
        return city["trace"](
            scene, samplers[launch].sample(count, seed=seed, part=part, dtype=np.float32)
        )

    total = size(50_000_000)
    volume = sum(
        trace("half and half", total, 0, slice(i * total // 25, (i + 1) * total // 25))
        for i in range(25)
    )
    converged, gain_db = volume.irradiance(), antenna.gain_db_xyz(volume.centres() - city["MAST"])
    is_lit, in_beam = converged > 1e-5 * converged.max(), gain_db > antenna.peak().gain_db - 3
    counts = [size(15_625 * 2**doubling) for doubling in range(9)]
    maps = {name: [trace(name, count, 1).irradiance() for count in counts] for name in samplers}

    for label, region in ("inside", is_lit & in_beam), ("outside", is_lit & ~in_beam):
        errors = {
            name: [np.abs(each[region] / converged[region] - 1).mean() for each in runs]
            for name, runs in maps.items()
        }
        # The rays that each launch needs to match the best uniform run, interpolated in log-log.
        goal = errors["uniform"][-1]
        for name, values in errors.items():
            needed = np.exp(np.interp(-np.log(goal), -np.log(values), np.log(counts)))
            report(
                f"City, {region.sum()} cells {label} the main beam, {name}: {values[6]:.1%} error "
                f"at {counts[6]:,} rays; {needed:,.0f} rays for {goal:.1%}, "
                f"{counts[-1] / needed:.1f} times fewer than uniform"
            )
