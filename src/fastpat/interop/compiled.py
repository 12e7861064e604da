"""Calling patterns, samplers and volumes from C, Cython and Numba, without the GIL.

fastpat.h documents each function. An address is valid for as long as its Python object is alive.
"""

import ctypes
import os
from typing import Any

from fastpat._core import _native
from fastpat.patterns import Pattern
from fastpat.sampling import RejectionSampler, WarpSampler
from fastpat.volume import IrradianceVolume

__all__ = [
    "FUNCTION_TABLE",
    "address",
    "functions",
    "get_cmake_dir",
    "get_include",
    "get_library_dir",
]

FUNCTION_TABLE: Any = _native.function_table()
"""The capsule that holds the `fastpat_functions` of fastpat.h."""

# An editable install keeps the built files apart from the sources, so start from a built one.
_INSTALLED = os.path.dirname(os.path.dirname(_native.__file__))


def get_include() -> str:
    """The folder that holds fastpat.h."""
    return os.path.join(_INSTALLED, "include")


def get_library_dir() -> str:
    """The folder that holds the shared library, libfastpat."""
    return os.path.join(_INSTALLED, "lib")


def get_cmake_dir() -> str:
    """The folder to give CMake as fastpat_DIR, for `find_package(fastpat)`."""
    return os.path.join(get_library_dir(), "cmake", "fastpat")


def address(owner: Pattern | WarpSampler | RejectionSampler | IrradianceVolume) -> int:
    """The object's `fastpat_pattern *`, `fastpat_sampler *` or `fastpat_volume *`.

    Keep the object alive while the address is in use, and never free it from C.
    """
    if not isinstance(owner, Pattern | WarpSampler | RejectionSampler | IrradianceVolume):
        raise TypeError(f"expected a pattern, a sampler or a volume, not {type(owner).__name__}")
    return owner._handle.address


# Numba passes an integer, or an array's `.ctypes.data`, wherever a function takes a void pointer.
_POINTER, _SIZE, _U64 = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_uint64
_STATUS, _DOUBLE, _FUNCTION = ctypes.c_int, ctypes.c_double, ctypes.CFUNCTYPE
_AT_DIRECTION = _FUNCTION(_DOUBLE, _POINTER, _DOUBLE, _DOUBLE, _DOUBLE)
_GAIN_BATCH = _FUNCTION(_STATUS, _POINTER, _SIZE, _POINTER, _POINTER)
_SAMPLE_BATCH = _FUNCTION(_STATUS, _POINTER, _U64, _U64, _U64, _SIZE, *[_POINTER] * 3)
_THREE_ARRAYS = _FUNCTION(_STATUS, _POINTER, _SIZE, *[_POINTER] * 3)


class _Functions(ctypes.Structure):
    _fields_ = (
        ("version", ctypes.c_uint32),
        ("status_message", _FUNCTION(ctypes.c_char_p, _STATUS)),
        ("gain", _AT_DIRECTION),
        ("gain_batch", _GAIN_BATCH),
        ("gain_batch_f32", _GAIN_BATCH),
        ("sample", _FUNCTION(_STATUS, _POINTER, _U64, _U64, _U64, *[_POINTER] * 3)),
        ("sample_batch", _SAMPLE_BATCH),
        ("sample_batch_f32", _SAMPLE_BATCH),
        ("warp", _FUNCTION(_DOUBLE, _POINTER, _DOUBLE, _DOUBLE, _POINTER)),
        ("warp_batch", _THREE_ARRAYS),
        ("pdf", _AT_DIRECTION),
        ("sh_rotate", _FUNCTION(_STATUS, ctypes.c_int, *[_POINTER] * 3)),
        ("deposit", _FUNCTION(_STATUS, *[_POINTER] * 3, _DOUBLE)),
        ("deposit_batch", _THREE_ARRAYS),
    )


functions: Any = _Functions.from_buffer_copy(_native.function_table_bytes())
"""The same table as ctypes function pointers, such as `functions.gain`, which Numba can call."""
