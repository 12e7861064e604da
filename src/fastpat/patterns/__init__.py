"""The kinds of pattern. The top level of the package exports them all."""

from fastpat.patterns import _rotated  # noqa: F401 (registers its kind)
from fastpat.patterns._base import Pattern
from fastpat.patterns._cuts import Cut, CutPattern
from fastpat.patterns._grid import GridPattern
from fastpat.patterns._peak import Peak

__all__ = ["Cut", "CutPattern", "GridPattern", "Pattern", "Peak"]
