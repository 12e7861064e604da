"""Makes sector.msi, the panel that `fastpat demo` loads. It models no real product.

python src/fastpat/data/make_sector.py src/fastpat/data/sector.msi
"""

import math
import sys

import numpy as np

import fastpat

ELEMENTS = 10
SPACING_WAVELENGTHS = 0.8
DOWNTILT_DEG = 4
EFFICIENCY = 0.85


def sector_panel() -> fastpat.Pattern:
    """A column of 65° elements with electrical tilt, a little lopsided as real panels are."""
    theta_deg, phi_deg = np.arange(0, 180.1, 0.5), np.arange(-180.0, 180)
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)

    # The element's field is a forward lobe, plus what leaks round the reflector.
    forward = (1 + np.sin(theta) * np.cos(phi)) / 2
    element = forward**4.3 * (1 + 0.08 * np.sin(phi) ** 3) + 0.035j * np.sin(theta) + 0.01

    # Taper lowers the side lobes, and a slight bow in the phase fills the nulls between them.
    place = np.linspace(-1, 1, ELEMENTS)
    heights = place * SPACING_WAVELENGTHS * (ELEMENTS - 1) / 2
    feeds = (1 - 0.45 * place**2) * np.exp(0.3j * place**2)
    steered = np.cos(theta) + math.sin(math.radians(DOWNTILT_DEG))
    column = (feeds * np.exp(2j * np.pi * heights * steered)).sum(axis=1, keepdims=True)

    shape_db = 20 * np.log10(np.abs(element * column))
    mean_gain = fastpat.GridPattern(theta_deg, phi_deg, shape_db).mean_gain()
    gain_db = shape_db + 10 * math.log10(EFFICIENCY / mean_gain)
    return fastpat.GridPattern(theta_deg, phi_deg, gain_db).labelled(
        name="Sector panel 65 deg",
        frequency_hz=1.8e9,
        metadata={
            "make": "fastpat",
            "tilt_deg": str(DOWNTILT_DEG),
            "comment": "Computed by make_sector.py; not a real product",
        },
    )


if __name__ == "__main__":
    fastpat.write(sector_panel(), sys.argv[1])
