"""Writing MSI (Planet) files."""

from __future__ import annotations

from typing import IO

import numpy as np

from fastpat.io._units import FLOOR_DB
from fastpat.io._writers.sampling import steps_in, write_rows
from fastpat.patterns import Pattern

_TEXT_KEYS = ("make", "polarization", "comment")


def write(
    pattern: Pattern, file: IO[bytes], *, step_deg: float = 1, clockwise: bool = True
) -> None:
    """Write the pattern's two cuts as losses below the higher of their peaks."""
    angles = np.linspace(0, 360, steps_in(360, step_deg), endpoint=False)
    cuts = pattern.to_cuts(step_deg)
    horizontal_db, vertical_db = (
        np.interp(
            wanted,
            cut.angles_deg,
            np.maximum(cut.gain_db + cuts.reference_gain_db, FLOOR_DB),
            period=360,
        )
        for cut, wanted in (
            (cuts.horizontal, -angles if clockwise else angles),
            (cuts.vertical, 90 + angles),
        )
    )
    if cuts.vertical.angles_deg[0] >= 0 and cuts.vertical.angles_deg[-1] <= 180:
        # The format needs the back half, which only the reconstruction can supply.
        is_behind = (angles > 90) & (angles < 270)
        behind_db = pattern.gain_db(np.radians(270 - angles[is_behind]), np.pi)
        vertical_db[is_behind] = np.maximum(behind_db, FLOOR_DB)
    peak_db = max(horizontal_db.max(), vertical_db.max())

    header = {"name": pattern.name or "antenna"}
    if pattern.frequency_hz is not None:
        header["frequency"] = f"{pattern.frequency_hz / 1e6:.12g}"
    header["gain"] = f"{peak_db:.3f} dBi"
    header |= {key: pattern.metadata[key] for key in _TEXT_KEYS if pattern.metadata.get(key)}
    if tilt := pattern.metadata.get("tilt_deg"):
        header["electrical_tilt"] = tilt
    for key, value in header.items():
        file.write(f"{key.upper()} {_one_line(value)}\r\n".encode())
    for title, gain_db in (("HORIZONTAL", horizontal_db), ("VERTICAL", vertical_db)):
        file.write(f"{title} {len(angles)}\r\n".encode())
        write_rows(file, [angles, peak_db - gain_db], "%.10g %.3f\r\n")


def _one_line(text: str) -> str:
    """Text that cannot begin a new header line, nor push the cuts out of a reader's sight."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())[:1000]
