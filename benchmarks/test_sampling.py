"""Launching rays, with Table II of Schmitz, Karolski and Kobbelt."""

import subprocess
import sys

import numpy as np
import pytest
from antennas import sector, truth
from peers import MitsubaWarp

import fastpat as fp

RAYS = 5_000_000


@pytest.fixture
def vendor(shared):
    pattern = fp.read(shared / "patterns" / "msi" / "80010465_0791_x_co.msi")
    return pattern.rotated(fp.orientation(bearing_deg=120, downtilt_deg=2))


def race_mitsuba(race, label, pattern, count, target):
    sampler, mitsuba = fp.WarpSampler(pattern), MitsubaWarp(pattern)
    means = [
        np.array(mitsuba.sample(50_000)[0]).mean(axis=1),
        sampler.sample(50_000, seed=1).directions.mean(axis=0),
    ]
    np.testing.assert_allclose(*means, atol=0.03)
    peers = {"Mitsuba": lambda: mitsuba.sample(count)}
    race(
        label,
        lambda: sampler.sample(count, seed=1, dtype=np.float32),
        peers,
        count,
        target,
        output_bytes=20,
    )


def test_a_vendor_file(race, size, vendor):
    race_mitsuba(race, "`sample`, float32, vendor file", vendor, size(RAYS), 2)


def test_harmonics(race, size, shared):
    race_mitsuba(
        race, "`sample`, float32, degree 7", truth(shared, "yagi3").to_sh(7), size(RAYS), 3
    )


def test_the_callers_points(race, size, vendor):
    sampler, mitsuba = fp.WarpSampler(vendor), MitsubaWarp(vendor)
    u = np.random.default_rng(0).random((size(RAYS), 2), np.float32)
    points = mitsuba.points(u)
    race(
        "`warp(u)`, float32",
        lambda: sampler.warp(u),
        {"Mitsuba": lambda: mitsuba.warp(points)},
        len(u),
        1,
        output_bytes=16,
    )


@pytest.mark.filterwarnings("ignore:harmonics up to degree")
@pytest.mark.parametrize("degree", [None, 7])
@pytest.mark.parametrize(
    ("label", "name", "target"),
    [
        ("2 dBi dipole", "dipole", None),
        ("9 dBi Yagi", "yagi3", 4),
        ("17 dBi panel", "panel8_tilt6", 15),
    ],
)
def test_table_ii(race, size, shared, label, name, target, degree):
    pattern, count = truth(shared, name), size(RAYS)
    if degree:
        pattern, label, target = pattern.to_sh(degree), f"{label}, degree {degree}", None
    warp, rejection = fp.WarpSampler(pattern), fp.RejectionSampler(pattern)
    peers = {"our rejection": lambda: rejection.sample(count, seed=1)}
    race(
        f"`sample`, {label}",
        lambda: warp.sample(count, seed=1),
        peers,
        count,
        target,
        output_bytes=40,
        rounds=3,
    )


def test_building(race, vendor):
    sampler = fp.WarpSampler(vendor)
    peers = {
        "two million float32 rays": lambda: sampler.sample(2_000_000, seed=1, dtype=np.float32)
    }
    race("Building a sampler", lambda: fp.WarpSampler(vendor), peers, 1, 1)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_two_threads(race, size, dtype):
    sampler, count = fp.WarpSampler(sector()), size(RAYS)
    peers = {"one thread": lambda: sampler.sample(count, seed=1, dtype=dtype, workers=1)}
    race(
        f"`sample`, {dtype}, two threads",
        lambda: sampler.sample(count, seed=1, dtype=dtype, workers=2),
        peers,
        count,
        1.7,
        rounds=40,
    )


MEMORY_SCRIPT = """
import pathlib, re, sys, fastpat
def status(key):
    text = pathlib.Path("/proc/self/status").read_text()
    return 1024 * int(re.search(key + r":\\s*(\\d+)", text)[1])
before, count = status("VmRSS"), int(sys.argv[1])
fastpat.WarpSampler(fastpat.models.itu_m2101(8, 8)).sample(count, workers=2)
print(status("VmHWM") - before - 40 * count)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("count", [RAYS, 10 * RAYS])
def test_memory(report, size, count):
    extra = int(subprocess.check_output([sys.executable, "-c", MEMORY_SCRIPT, str(size(count))]))
    report(f"Memory beyond the outputs of {size(count):,} rays: {extra / 1e6:.0f} MB (target 50)")
    assert extra < 50e6
