"""The kinds of pattern. The top level of the package exports them all."""

from fastpat.patterns import _polarized, _rotated  # noqa: F401 (they register their kinds)
from fastpat.patterns._base import Pattern
from fastpat.patterns._cuts import Cut, CutPattern
from fastpat.patterns._field import FieldPattern
from fastpat.patterns._grid import GridPattern
from fastpat.patterns._harmonics import SHPattern
from fastpat.patterns._peak import Peak
from fastpat.patterns._scattered import ScatteredPattern

__all__ = [
    "Cut",
    "CutPattern",
    "FieldPattern",
    "GridPattern",
    "Pattern",
    "Peak",
    "SHPattern",
    "ScatteredPattern",
]
