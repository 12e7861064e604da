"""A coverage map of a small city, traced once with Embree and received in many orientations.

python examples/city_coverage.py [picture.png]
"""

import sys
import time
from importlib.resources import files

import numpy as np
from embreex import mesh_construction, rtcore_scene
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import fastpat as fp

MAST = np.array([-165.0, -40, 45])
REFLECTED_SHARE = 0.3  # of the power, at every wall and at the ground
BOUNCES = 3


def antenna():
    panel = fp.read(files("fastpat") / "data" / "sector.msi")
    return panel.rotated(fp.orientation(bearing_deg=75, downtilt_deg=6))


def buildings():
    """Boxes as (lowest corner, highest corner) in metres, on a grid of streets."""
    rng = np.random.default_rng(3)
    corners = [(x, y, 0) for x in range(-180, 180, 64) for y in range(-180, 180, 64)]
    sizes = rng.uniform([24, 24, 8], [44, 44, 30], (len(corners), 3))
    return np.stack([corners, corners + sizes], axis=1)


def build_scene(boxes):
    ground = [[[-900, -900, -1], [900, 900, 0]]]
    # Corner i of a box takes the highest value along each axis whose bit is set in i.
    bits = (np.arange(8)[:, None] >> np.arange(3)) & 1
    sides = np.array(
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
    )
    corners = np.array([np.where(bits, high, low) for low, high in [*boxes, *ground]], np.float32)
    triangles = corners[:, sides[:, [[0, 1, 2], [0, 2, 3]]]].reshape(-1, 3, 3)
    scene = rtcore_scene.EmbreeScene()
    mesh_construction.TriangleMesh(scene, np.ascontiguousarray(triangles))
    return scene


def trace(scene, rays):
    """Follow the rays through their reflections, and deposit each segment at street level."""
    volume = fp.IrradianceVolume([-200, -200, 1], [200, 200, 3], (100, 100, 1), degree=7)
    directions, power = rays.directions, rays.power
    starts = np.tile(MAST.astype(np.float32), (len(rays), 1))
    for _ in range(BOUNCES + 1):
        hits = scene.run(starts, directions, output=True)
        has_hit = hits["primID"] >= 0
        ends = starts + np.where(has_hit, hits["tfar"], 2000)[:, None] * directions
        volume.deposit(starts, ends, power)

        normals, directions = hits["Ng"][has_hit], directions[has_hit]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        approach = np.einsum("ij,ij->i", directions, normals)[:, None]
        directions = directions - 2 * approach * normals
        starts = ends[has_hit] - 1e-3 * np.sign(approach) * normals  # just off the wall
        power = power[has_hit] * REFLECTED_SHARE
    return volume


def draw(maps, boxes, path):
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    panels = figure.subplots(1, len(maps), sharey=True)
    for axes, (title, watts) in zip(panels, maps.items(), strict=True):
        dbm = 10 * np.log10(np.maximum(watts[:, :, 0].T, 1e-20)) + 30
        image = axes.imshow(dbm, origin="lower", extent=(-200, 200, -200, 200), vmin=-75, vmax=-25)
        for low, high in boxes:
            axes.add_patch(Rectangle(low[:2], *(high - low)[:2], color="0.8"))
        axes.plot(*MAST[:2], "r^")
        axes.set(title=title, xlabel="East (m)")
    panels[0].set_ylabel("North (m)")
    figure.colorbar(image, ax=panels, label="Received power for 1 W sent (dBm)")
    figure.savefig(path, dpi=80)


def main(path="city.png"):
    transmitter, boxes = antenna(), buildings()
    began = time.perf_counter()
    rays = fp.WarpSampler(transmitter).sample(1_000_000, seed=1, dtype=np.float32)
    volume = trace(build_scene(boxes), rays)
    traced = time.perf_counter()

    receiver = fp.models.tr38901()
    by_bearing = [
        volume.received_power(
            receiver.rotated(fp.orientation(bearing_deg=bearing)), transmitter.frequency_hz
        )
        for bearing in range(0, 360, 5)
    ]
    print(f"traced {len(rays):,} rays in {traced - began:.2f} s")
    print(f"received at {len(by_bearing)} bearings in {time.perf_counter() - traced:.2f} s")
    maps = {
        "Receiver facing west": by_bearing[270 // 5],
        "Receiver facing east": by_bearing[90 // 5],
        "Best bearing at each place": np.max(by_bearing, axis=0),
    }
    draw(maps, boxes, path)
    print("saved", path)
    return maps


if __name__ == "__main__":
    main(*sys.argv[1:])
