"""Antenna arrays: common layouts, and weights that steer and taper them."""

from fastpat.arrays._layouts import circular, linear, planar, polyhedron
from fastpat.arrays._pattern import ArrayPattern
from fastpat.arrays._weights import steering_weights, taper

__all__ = [
    "ArrayPattern",
    "circular",
    "linear",
    "planar",
    "polyhedron",
    "steering_weights",
    "taper",
]
