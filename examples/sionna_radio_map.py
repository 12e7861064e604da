"""From a vendor's antenna file to a radio map in Sionna RT.

python examples/sionna_radio_map.py [picture.png [antenna.msi]]
"""

import sys
from importlib.resources import files

import numpy as np
from matplotlib.figure import Figure
from sionna import rt

import fastpat as fp

MAST = [8.5, 21, 45]


def main(path="radio_map.png", antenna_file=None):
    pattern = fp.read(antenna_file or files("fastpat") / "data" / "sector.msi")
    pattern = pattern.rotated(fp.orientation(bearing_deg=60, downtilt_deg=8))

    scene = rt.load_scene(rt.scene.munich)
    scene.frequency = pattern.frequency_hz or 2e9
    scene.tx_array = fp.interop.sionna.antenna_array(pattern, "vertical")
    scene.add(rt.Transmitter("mast", MAST))
    radio_map = rt.RadioMapSolver()(
        scene,
        center=[*MAST[:2], 1.5],
        size=[600, 600],
        orientation=[0, 0, 0],
        cell_size=[4, 4],
        samples_per_tx=2_000_000,
        max_depth=3,
    )
    path_gain, centres = radio_map.path_gain.numpy()[0], radio_map.cell_centers.numpy()

    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    axes = figure.subplots()
    levels = 10 * np.log10(np.where(path_gain > 0, path_gain, np.nan))
    image = axes.pcolormesh(centres[..., 0], centres[..., 1], levels, vmin=-130, vmax=-60)
    axes.plot(*MAST[:2], "r^")
    axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    figure.colorbar(image, label="Path gain (dB)")
    figure.savefig(path, dpi=100)
    print("saved", path)
    return path_gain, centres - MAST


if __name__ == "__main__":
    main(*sys.argv[1:])
