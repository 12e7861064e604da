"""The error of harmonics on solved and measured antennas. It reads ../shared.

python benchmarks/harmonic_accuracy.py
"""

import warnings
from pathlib import Path

import numpy as np

import fastpat as fp

SHARED = Path(__file__).resolve().parents[2] / "shared"
# About 8,000 directions on a regular grid, as a chamber would measure them.
MEASURED = fp.to_directions(np.linspace(0, np.pi, 64)[:, None], np.arange(126) * 2 * np.pi / 126)


def recipe_error(pattern):
    """Schmitz et al.: k = 6, 8,000 Monte Carlo samples, degree 7. The peak is scaled to 1."""
    coefficients = fp.sh.project_knn(MEASURED, pattern.gain_xyz(MEASURED), seed=0)
    error, peak_db = fp.sh.fit_error(pattern, coefficients), pattern.peak().gain_db
    return error._replace(mse_db=error.mse_db - 2 * peak_db, nmse_db=error.nmse_db - peak_db)


def main():
    warnings.simplefilter("ignore", fp.PatternWarning)  # the table itself shows the poor fits
    patterns = {}
    for file in sorted((SHARED / "truth").glob("*.npz")):
        with np.load(file) as data:
            patterns[file.stem] = fp.GridPattern(
                data["theta_deg"], data["phi_deg"], data["gain_dbi"]
            )
    patterns["Satimo chamber, 866 MHz"] = fp.read(SHARED / "patterns/measured/satimo_866MHz.csv")
    turns = fp.orientation(*np.random.default_rng(0).uniform(-180, 180, (3, 20)))
    print("| Antenna | MSE | NMSE | Relative | Worst of 20 turns | Negative | Degree | Relative |")
    for name, pattern in patterns.items():
        error, chosen = recipe_error(pattern), pattern.to_sh()
        worst = max(recipe_error(pattern.rotated(turn)).relative_db for turn in turns)
        levels = " | ".join(f"{level:.1f}" for level in (*error[:3], worst))
        choice = f"{chosen.degree} | {chosen.error.relative_db:.1f}"
        print(f"| {name} | {levels} | {error.negative_share:.0%} | {choice} |")


if __name__ == "__main__":
    main()
