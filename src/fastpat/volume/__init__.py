"""The receiving side: directional irradiance in a box of voxels."""

from fastpat.volume._volume import IrradianceVolume

__all__ = ["IrradianceVolume"]
