cdef extern from "pattern.h" nogil:
    const double FP_COARSEST_MESH

    ctypedef struct fp_mesh_axis:
        double *edges
        size_t cells

    ctypedef struct fastpat_pattern:
        fp_mesh_axis mesh[2]
        void *field[2]

    ctypedef struct fastpat_cut:
        const double *angles_deg
        const double *gain_db
        size_t count

    ctypedef enum fastpat_method:
        FASTPAT_METHOD_AUTO
        FASTPAT_METHOD_SUMMING
        FASTPAT_METHOD_WEIGHTED
        FASTPAT_METHOD_HYBRID
        FASTPAT_METHOD_HCM
        FASTPAT_METHOD_RESIDUAL

    ctypedef struct fastpat_cut_options:
        fastpat_method method
        double reference_gain_db
        double k
        double n

    fastpat_status fastpat_pattern_from_cuts(
        const fastpat_cut *, const fastpat_cut *, const fastpat_cut_options *, fastpat_pattern **
    )
    fastpat_status fastpat_pattern_from_grid(
        const double *, size_t, const double *, size_t, const double *, fastpat_pattern **
    )
    fastpat_status fastpat_pattern_rotated(
        const fastpat_pattern *, const double *, fastpat_pattern **
    )

    bint fp_pattern_set_mesh(fastpat_pattern *, int, const double *, size_t, double)

    fp_loop *fp_gain_at_angles(fp_precision)
    fp_loop *fp_gain_db_at_angles(fp_precision)
    fp_loop *fp_gain_at_xyz(fp_precision)
    fp_loop *fp_gain_db_at_xyz(fp_precision)
    fp_loop *fp_field_at_angles(fp_precision)
    fp_loop *fp_field_at_xyz(fp_precision)


COARSEST_MESH = FP_COARSEST_MESH
CUT_METHODS = {
    "auto": FASTPAT_METHOD_AUTO,
    "summing": FASTPAT_METHOD_SUMMING,
    "weighted": FASTPAT_METHOD_WEIGHTED,
    "hybrid": FASTPAT_METHOD_HYBRID,
    "hcm": FASTPAT_METHOD_HCM,
    "residual": FASTPAT_METHOD_RESIDUAL,
}


cdef class PatternHandle:
    """A C pattern and its loops. `cost` is the time of one gain, relative to a table's."""

    cdef fastpat_pattern *pattern
    cdef readonly double cost
    cdef readonly Loop gain_at_angles, gain_db_at_angles, gain_at_xyz, gain_db_at_xyz
    cdef readonly Loop field_at_angles, field_at_xyz

    @property
    def address(self):
        return <uintptr_t>self.pattern

    def set_mesh(self, int axis, const double[::1] angles, double widest):
        """Completes a kind that leaves its mesh to Python, before the handle is shared."""
        if not fp_pattern_set_mesh(self.pattern, axis, &angles[0], angles.shape[0], widest):
            raise MemoryError

    def mesh(self):
        """The edges in theta and in phi. Only for a pattern that is not rotated."""
        cdef fp_mesh_axis *axes = self.pattern.mesh
        return tuple([np.array(<double[:axes[i].cells + 1]>axes[i].edges) for i in range(2)])


cdef PatternHandle wrap_pattern(fastpat_pattern *pattern, double cost=1):
    cdef Reference owner = own(pattern)
    cdef PatternHandle handle = PatternHandle()
    handle.pattern, handle.cost = pattern, cost
    handle.gain_at_angles = bind(fp_gain_at_angles, pattern, owner, cost)
    handle.gain_db_at_angles = bind(fp_gain_db_at_angles, pattern, owner, cost)
    handle.gain_at_xyz = bind(fp_gain_at_xyz, pattern, owner, cost)
    handle.gain_db_at_xyz = bind(fp_gain_db_at_xyz, pattern, owner, cost)
    if pattern.field[<int>FP_F64]:
        handle.field_at_angles = bind(fp_field_at_angles, pattern, owner, cost)
        handle.field_at_xyz = bind(fp_field_at_xyz, pattern, owner, cost)
    return handle


cdef fastpat_cut as_cut(const double[::1] angles_deg, const double[::1] gain_db) noexcept:
    return fastpat_cut(&angles_deg[0], &gain_db[0], angles_deg.shape[0])


def cut_pattern(horizontal, vertical, str method, double reference_gain_db, double k, double n):
    cdef fastpat_cut first = as_cut(horizontal.angles_deg, horizontal.gain_db)
    cdef fastpat_cut second = as_cut(vertical.angles_deg, vertical.gain_db)
    cdef fastpat_cut_options options = fastpat_cut_options(
        CUT_METHODS[method], reference_gain_db, k, n
    )
    cdef fastpat_pattern *pattern = NULL
    check(fastpat_pattern_from_cuts(&first, &second, &options, &pattern))
    return wrap_pattern(pattern)


def grid_pattern(const double[::1] theta, const double[::1] phi, const double[:, ::1] gain_db):
    cdef fastpat_pattern *pattern = NULL
    check(
        fastpat_pattern_from_grid(
            &theta[0], theta.shape[0], &phi[0], phi.shape[0], &gain_db[0, 0], &pattern
        )
    )
    return wrap_pattern(pattern)


def rotated_pattern(PatternHandle source not None, const double[:, ::1] rotation):
    cdef fastpat_pattern *pattern = NULL
    check(fastpat_pattern_rotated(source.pattern, &rotation[0, 0], &pattern))
    return wrap_pattern(pattern, source.cost)
