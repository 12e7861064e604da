"""Writing the formats that tabulate the whole sphere: .uan, .ffd and CSV."""

from __future__ import annotations

import math
from typing import IO

import numpy as np

from fastpat.io._units import FLOOR_DB, gain_per_square_volt, power_to_db
from fastpat.io._writers.sampling import axes_for, sampled_field, sampled_gain_db, write_rows
from fastpat.patterns import Pattern


def write_uan(
    pattern: Pattern,
    file: IO[bytes],
    *,
    step_deg: float | None = None,
    polarization: str | float | None = None,
) -> None:
    """Write Remcom's format, with the gain of each component in dBi and its phase in degrees."""
    axes = axes_for(pattern, step_deg)
    field = sampled_field(pattern, axes, polarization)
    # maximum_gain is left at 0 because some programs take it as an offset to the rows.
    header = [
        "begin_<parameters>",
        "format free",
        *("phi_min 0", "phi_max 360", f"phi_inc {axes.phi_deg[1]:.10g}"),
        *("theta_min 0", "theta_max 180", f"theta_inc {axes.theta_deg[1]:.10g}"),
        *("complex", "mag_phase", "pattern gain", "magnitude dB", "maximum_gain 0"),
        *("phase degrees", "direction degrees", "polarization theta_phi"),
        *([] if pattern.frequency_hz is None else [f"frequencyHz {pattern.frequency_hz:.15g}"]),
        "end_<parameters>",
    ]
    file.write(("\n".join(header) + "\n").encode())
    gain_db = np.maximum(2 * power_to_db(np.abs(field)), FLOOR_DB)
    columns = [*axes.angle_columns(), *gain_db.T, *np.degrees(np.angle(field)).T]
    write_rows(file, columns, "%.10g %.10g %.5f %.5f %.4f %.4f\n")


def write_ffd(
    pattern: Pattern,
    file: IO[bytes],
    *,
    step_deg: float | None = None,
    polarization: str | float | None = None,
) -> None:
    """Write HFSS's format, with rE in volts for one watt fed."""
    axes = axes_for(pattern, step_deg)
    volts = sampled_field(pattern, axes, polarization) / math.sqrt(gain_per_square_volt(1.0))
    file.write(f"0 180 {len(axes.theta_deg)}\n0 360 {len(axes.phi_deg)}\n".encode())
    if pattern.frequency_hz is not None:
        file.write(f"Frequencies 1\nFrequency {pattern.frequency_hz:.15e}\n".encode())
    write_rows(file, list(volts.view(np.float64).T), "%.8e %.8e %.8e %.8e\n")


def write_csv(
    pattern: Pattern,
    file: IO[bytes],
    *,
    step_deg: float | None = None,
    polarization: str | float | None = None,
) -> None:
    """Write one row for each direction. There is no free text, so nothing can be a formula."""
    axes = axes_for(pattern, step_deg)
    titles, formats = ["theta_deg", "phi_deg", "gain_dbi"], ["%.10g", "%.10g", "%.6f"]
    columns = [*axes.angle_columns(), sampled_gain_db(pattern, axes)]
    if pattern.has_field or polarization is not None:
        titles += ["re_e_theta", "im_e_theta", "re_e_phi", "im_e_phi"]
        formats += ["%.8e"] * 4
        columns += list(sampled_field(pattern, axes, polarization).view(np.float64).T)
    if pattern.frequency_hz is not None:
        titles.append("frequency_hz")
        formats.append(f"{pattern.frequency_hz:.15g}")
    file.write((",".join(titles) + "\n").encode())
    write_rows(file, columns, ",".join(formats) + "\n")
