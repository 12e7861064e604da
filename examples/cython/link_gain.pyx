"""A Cython loop that calls a pattern made in Python, without the GIL. To build it:

    export CFLAGS="-I$(python -c 'import fastpat; print(fastpat.get_include())')"
    cythonize -i link_gain.pyx
"""

from fastpat.interop cimport compiled

cdef const compiled.fastpat_functions *fastpat = compiled.import_functions()


def strongest_gain(pattern, const double[:, :] directions):
    cdef const compiled.fastpat_pattern *antenna = compiled.pattern_of(pattern)
    cdef double gain, strongest = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(directions.shape[0]):
            gain = fastpat.gain(antenna, directions[i, 0], directions[i, 1], directions[i, 2])
            strongest = max(strongest, gain)
    return strongest
