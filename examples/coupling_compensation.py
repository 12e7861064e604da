"""The experiment of Zhou, Yin, Liu and Guo, with NEC-2 (Debian's nec2c) as the solver.

    python examples/coupling_compensation.py [picture.png]

Two dipoles stand side by side, half a wavelength apart and a quarter above an infinite ground, and
should carry currents of 1 and 2. Four such pairs then go round a square prism one wavelength wide
and high. All lengths are in wavelengths.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fastpat as fp

DESIRED = np.array([1, 2])
LENGTH, RADIUS = 0.5, 0.001
PAIR = np.array([[0, -0.25, 0], [0, 0.25, 0]])  # the points of the ground under the two dipoles
STANDING = fp.orientation(downtilt_deg=90)  # takes the ground's normal to +x, and the wires to z


def solve(dipoles, volts, *, walls=(), over_ground=False, step_deg=5):
    """The field of wires given by their two ends. An idle dipole is shorted."""
    cards = ["CE"]
    for tag, ends in enumerate([*dipoles, *walls], 1):
        radius = RADIUS if tag <= len(dipoles) else 0.012
        cards.append(f"GW {tag} 15 {' '.join(f'{x:.5f}' for x in np.ravel(ends))} {radius}")
    cards += ["GE 1", "GN 1"] if over_ground else ["GE 0"]
    cards.append("FR 0 1 0 0 299.792458 0")
    cards += [f"EX 0 {tag} 8 0 {v.real:.8f} {v.imag:.8f}" for tag, v in enumerate(volts, 1) if v]
    cards += [f"RP 0 {180 // step_deg + 1} {360 // step_deg} 1000 0 0 {step_deg} {step_deg}", "EN"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.nec").write_text("\n".join(cards) + "\n")
        subprocess.run(["nec2c", "-i", "deck.nec", "-o", "deck.out"], cwd=folder, check=True)
        # One nominal power for every run keeps the fields in proportion to their volts.
        return fp.read(Path(folder, "deck.out"), input_power_w=1, fill="zero")


def solve_over_ground(places, volts):
    wire = np.array([[-LENGTH / 2, 0, 0.25], [LENGTH / 2, 0, 0.25]])
    return solve([place + wire for place in places], volts, over_ground=True)


def solve_prism(volts):
    turns = fp.orientation([0, 90, 180, 270])
    dipoles = [[[0.75, y, -LENGTH / 2], [0.75, y, LENGTH / 2]] for y in PAIR[:, 1]]
    wall = [[[0.5, y, -0.5], [0.5, y, 0.5]] for y in np.arange(-0.5, 0.45, 0.1)]
    dipoles, walls = (
        np.concatenate([wires @ turn.T for turn in turns]) for wires in (dipoles, wall)
    )
    return solve(dipoles, np.tile(volts, 4), walls=walls, step_deg=2)


def error_db(actual, ideal):
    """The squared difference of two fields over the upper half-space, relative to the second."""
    directions = fp.to_directions(
        np.radians(np.arange(5, 90, 5))[:, None], np.radians(np.arange(0, 360, 5))
    )
    weights = np.hypot(directions[..., :1], directions[..., 1:2])
    wanted = ideal.field_xyz(directions)
    miss = actual.field_xyz(directions) - wanted
    return 10 * np.log10((weights * abs(miss) ** 2).sum() / (weights * abs(wanted) ** 2).sum())


def draw(patterns, path):
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes, phi_deg = figure.subplots(), np.arange(361)
    for label, pattern in patterns.items():
        levels = pattern.gain_db(np.pi / 2, np.radians(phi_deg))
        axes.plot(phi_deg, levels - levels.max(), label=f"{label}: {pattern.roundness_db():.2f} dB")
    axes.set(
        xlabel="φ (degrees)",
        ylabel="Gain on the horizon, below its peak (dB)",
        xticks=range(0, 361, 45),
    )
    figure.legend(title="Roundness", loc="outside upper center", ncols=3)
    figure.savefig(path, dpi=100)


def main(path="coupling.png"):
    isolated = solve_over_ground([[0, 0, 0]], [1])
    embedded = [solve_over_ground(PAIR, volts) for volts in np.eye(2)]
    fit = fp.coupling.fit_coupling(isolated, embedded, PAIR)
    volts = fp.coupling.compensate(fit.matrix, DESIRED)
    ratio = volts[1] / volts[0]
    print(f"residual of the coupling matrix: {fit.residual_db.max():.1f} dB")
    print(f"second excitation: {abs(ratio):.3f} at {np.angle(ratio):.4f} rad")

    ideal = fp.ArrayPattern(isolated, PAIR, DESIRED, normalize=False)
    errors = [error_db(solve_over_ground(PAIR, fed), ideal) for fed in (DESIRED, volts)]
    print("error of the pair's field: {:.1f} dB before, {:.1f} dB after".format(*errors))

    prisms = {
        "Ideal": fp.arrays.polyhedron(isolated.rotated(STANDING), 4, 1, PAIR, weights=DESIRED),
        "Before": solve_prism(DESIRED),
        "Compensated": solve_prism(volts),
    }
    for label, pattern in prisms.items():
        print(f"roundness, {label.lower()}: {pattern.roundness_db():.3f} dB")
    draw(prisms, path)
    print("saved", path)
    return errors


if __name__ == "__main__":
    main(*sys.argv[1:])
