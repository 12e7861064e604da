"""fastpat inside other programs. Importing this loads none of them."""

from fastpat.interop import compiled, sionna

__all__ = ["compiled", "sionna"]
