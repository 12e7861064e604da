"""Scores each two-cut method against whole patterns that NEC-2 solved. It needs nec2c.

    python benchmarks/reconstruction_accuracy.py docs/images/reconstruction.png

The antennas of wire_antennas.py are solved once, into build/antennas.
"""

import sys
from pathlib import Path

import numpy as np
import wire_antennas
from matplotlib.figure import Figure

import fastpat as fp

ROOT = Path(__file__).resolve().parents[1]
METHODS = ["summing", "weighted", "hybrid", "hcm", "residual"]
THETA_DEG, PHI_DEG = np.arange(181), np.arange(360)


def estimate(table, method, has_back=True):
    """From the cone through the peak, and the whole plane φ = 0/180."""
    vertical = np.append(table[:, 0], table[-2:0:-1, 180] if has_back else [])
    cuts = (
        fp.Cut(PHI_DEG, table[table.max(axis=1).argmax()]),
        fp.Cut(np.arange(vertical.size), vertical),
    )
    return fp.CutPattern(*cuts, method=method).gain_db(
        np.radians(THETA_DEG)[:, None], np.radians(PHI_DEG)
    )


def floored_error(table, method, has_back=True):
    floor = table.max() - 40
    return np.maximum(estimate(table, method, has_back), floor) - np.maximum(table, floor)


def score(table, method, has_back=True):
    errors = np.abs(floored_error(table, method, has_back)).mean(axis=1)
    return np.average(errors, weights=np.sin(np.radians(THETA_DEG)))


def print_scores(label, tables):
    scores = [np.mean([score(table, method) for table in tables]) for method in METHODS]
    front_only = np.mean([score(table, "residual", has_back=False) for table in tables])
    cells = [f"{value:.2f}" for value in [*scores, scores[-1] / scores[2], front_only]]
    print(f"| {label} ({len(tables)}) |", " | ".join(cells), "|")


def print_statistics(label, table):
    """Those of Table I of Vasiliadis et al., without the poles, where NEC-2 gives no level."""
    in_sector = (np.abs(THETA_DEG[1:-1, None] - 90) <= 20) & (np.abs(PHI_DEG - 180) >= 120)
    for method in METHODS:
        error = (table - estimate(table, method))[1:-1]  # eq. 5
        size = np.abs(error)
        without_nulls = np.where((error > 0) & (table[1:-1] < -30), 0, size).mean()
        print(
            f"| {label}, {method} | {error.min():.0f} to {error.max():.0f} | {error.mean():.1f} | "
            f"{size.mean():.1f} ± {size.std():.1f} | {without_nulls:.1f} | "
            f"{size[in_sector].mean():.2f} ± {size[in_sector].std():.2f} |"
        )


def draw(tables, path):
    figure = Figure(figsize=(13, 1.9 * len(tables) + 0.9), layout="constrained")
    figure.get_layout_engine().set(rect=(0.01, 0, 0.98, 1))
    rows = figure.subplots(len(tables), 1 + len(METHODS), sharex=True, sharey=True)
    style = {"extent": (-180, 180, 180, 0), "aspect": "auto"}
    for row, (name, table) in zip(rows, tables.items(), strict=True):
        gain = row[0].imshow(np.roll(table - table.max(), 180, 1), vmin=-40, vmax=0, **style)
        row[0].set(title=name, ylabel="θ (degrees)", xticks=[-120, 0, 120], yticks=[0, 90, 180])
        for axes, method in zip(row[1:], METHODS, strict=True):
            error = axes.imshow(
                np.roll(floored_error(table, method), 180, 1),
                cmap="RdBu_r",
                vmin=-15,
                vmax=15,
                **style,
            )
            axes.set_title(f"{method}: {score(table, method):.2f} dB")
    figure.supxlabel("φ (degrees)", fontsize="medium")
    figure.colorbar(gain, ax=rows, location="left", label="True gain below the peak (dB)", pad=0.02)
    figure.colorbar(error, ax=rows, label="Estimate minus truth (dB)", pad=0.02)
    figure.savefig(path, dpi=80)


def main(path):
    solved = {
        name: wire_antennas.load(name, ROOT / "build" / "antennas")
        for name in wire_antennas.ANTENNAS
    }
    reference = {
        file.stem: np.load(file)["gain_dbi"]
        for file in (ROOT.parent / "shared" / "truth").glob("*.npz")
    }
    print("| Antennas |", " | ".join(METHODS), "| residual / hybrid | residual, no back half |")
    if reference:
        print_scores("Reference set", list(reference.values()))
    print_scores("Development set", [solved[name] for name in wire_antennas.DEVELOPMENT])
    print_scores("Held-out set", [solved[name] for name in wire_antennas.HELD_OUT])
    for family in "yagi", "stack", "panel", "corner", "mast", "slant", "steered", "other":
        print_scores(
            f"… {family}", [solved[n] for n in wire_antennas.HELD_OUT if n.startswith(family)]
        )
    for name in "yagi3", "panel8":
        if name in reference:
            print_statistics(name, reference[name])
    draw({name: solved[name] for name in ("yagi_10", "panel_6_tilt8", "corner_90")}, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
