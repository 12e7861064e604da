"""Reading a whole sphere of text, against `numpy.loadtxt` on the same numbers alone."""

import json
import time
import tracemalloc

import numpy as np
import pytest
import sample_files as files

import fastpat as fp

# Each format's writer, and the options that settle what its file leaves open.
FORMATS = {
    "long CSV": (files.long_table, {}),
    "matrix CSV": (files.matrix, {}),
    "BASTA": (files.basta, {}),
    "CST .ffs": (files.ffs, {}),
    "CST ASCII": (files.cst, {}),
    "Feko .ffe": (files.ffe, {}),
    "GRASP .cut": (files.grasp, {}),
    "HFSS .ffd": (files.ffd, {"mean_gain": 1}),
    "NEC-2": (lambda **axes: files.nec(files.nec_table(**axes)), {}),
    "Remcom .uan": (files.uan, {}),
}


def sphere_text(name, rows):
    """A file of about this many rows."""
    steps = round(np.sqrt(rows / 2))
    theta, phi = np.linspace(0, 180, steps + 1), np.linspace(0, 360, 2 * steps + 1)
    return FORMATS[name][0](theta=theta, phi=phi), theta.size * phi.size


def bare_numbers(text):
    """The rows of a file without its headers, words and commas."""
    if text.startswith("{"):
        return files.rows(np.array(json.loads(text)["Data_Set"]), form="%.6f")
    rows = [line.split() for line in text.replace("LEFT", "").replace(",", " ").splitlines()]
    rows = [row for row in rows if row and row[0].lstrip("-")[:1].isdigit()]
    return "".join(" ".join(row) + "\n" for row in rows if len(row) == len(rows[-1]))


@pytest.mark.parametrize("name", FORMATS)
def test_a_one_degree_sphere(race, size, tmp_path, name):
    text, count = sphere_text(name, size(180 * 360))
    path = files.saved(tmp_path, text)
    numbers = files.saved(tmp_path, bare_numbers(text), "numbers.txt")
    options = FORMATS[name][1]
    assert fp.read(path, **options).peak().theta > np.pi / 2
    race(
        f"Read {name}, each direction",
        lambda: fp.read(path, **options),
        {"numpy.loadtxt": lambda: np.loadtxt(numbers)},
        count,
        target=0.5,
    )


@pytest.mark.parametrize("name", ["long CSV", "CST .ffs"])
def test_ten_times_the_size(report, size, tmp_path, name):
    costs = []
    for rows in (180 * 360, 10 * 180 * 360):
        text, count = sphere_text(name, size(rows))
        path = files.saved(tmp_path, text)
        times = []
        for _ in range(3):
            began = time.perf_counter()
            pattern = fp.read(path)
            times.append(time.perf_counter() - began)
        assert pattern.theta_deg.size * pattern.phi_deg.size == count
        tracemalloc.start()
        fp.read(path)
        costs.append(np.array([count, min(times), tracemalloc.get_traced_memory()[1]]))
        tracemalloc.stop()
    more_rows, more_time, more_memory = costs[1] / costs[0]
    report(
        f"Reading {name}: {more_rows:.1f} times the rows takes {more_time:.1f} times the time "
        f"and {more_memory:.1f} times the memory"
    )
