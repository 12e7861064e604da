cdef extern from "sampling/sampler.h" nogil:
    ctypedef struct fastpat_sampler:
        size_t leaf_count

    ctypedef struct fp_ray_request:
        uint64_t seed
        uint64_t total
        uint64_t first
        size_t count
        void *directions
        void *power
        void *pdf

    ctypedef void fp_sample_kernel(const fastpat_sampler *, const fp_ray_request *) noexcept
    ctypedef bint fp_rejection_kernel(
        const fastpat_pattern *, double, double, const fp_ray_request *
    ) noexcept

    fastpat_status fastpat_sampler_new(const fastpat_pattern *, double, fastpat_sampler **)
    fp_sample_kernel *fp_sample_rays(fp_precision)
    fp_rejection_kernel *fp_reject_rays(fp_precision)
    fp_loop *fp_warp(fp_precision)
    fp_loop *fp_unwarp(fp_precision)
    fp_loop *fp_pdf(fp_precision)


cdef fp_ray_request as_request(seed, total, first, tuple outputs) except *:
    """`outputs` are the contiguous directions, power and pdf of the rays from `first` on."""
    directions, power, pdf = outputs
    return fp_ray_request(
        seed,
        total,
        first,
        len(power),
        cnp.PyArray_DATA(directions),
        cnp.PyArray_DATA(power),
        cnp.PyArray_DATA(pdf),
    )


cdef class SamplerHandle:
    cdef fastpat_sampler *sampler
    cdef readonly Loop warp, unwarp, pdf

    def __init__(self, PatternHandle pattern not None, double uniform_share):
        cdef fastpat_status status
        with nogil:
            status = fastpat_sampler_new(pattern.pattern, uniform_share, &self.sampler)
        check(status)
        cdef Reference owner = own(self.sampler)
        self.warp = bind(fp_warp, self.sampler, owner, 2)
        self.unwarp = bind(fp_unwarp, self.sampler, owner, 2)
        self.pdf = bind(fp_pdf, self.sampler, owner, 2)

    @property
    def address(self):
        return <uintptr_t>self.sampler

    @property
    def leaf_count(self):
        return self.sampler.leaf_count

    def sample(self, seed, total, first, tuple outputs):
        cdef fp_ray_request request = as_request(seed, total, first, outputs)
        cdef fp_precision precision = precision_of(outputs[0])
        with nogil:
            fp_sample_rays(precision)(self.sampler, &request)


def reject(PatternHandle pattern, double bound, double mean, seed, total, first, tuple outputs):
    """Returns whether the bound held."""
    cdef fp_ray_request request = as_request(seed, total, first, outputs)
    cdef fp_precision precision = precision_of(outputs[0])
    cdef bint held
    with nogil:
        held = fp_reject_rays(precision)(pattern.pattern, bound, mean, &request)
    return held
