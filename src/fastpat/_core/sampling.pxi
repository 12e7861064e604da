cdef extern from "sampling/sampler.h" nogil:
    ctypedef struct fp_ray_request:
        uint64_t seed, total, first
        size_t count
        void *directions
        void *power
        void *pdf

    ctypedef fastpat_status fp_sample_kernel(const void *, const fp_ray_request *) noexcept

    ctypedef struct fastpat_sampler:
        fp_sample_kernel *sample[2]
        size_t leaf_count

    fastpat_status fastpat_sampler_new(const fastpat_pattern *, double, fastpat_sampler **)
    fastpat_status fp_rejection_sampler_new(
        const fastpat_pattern *, double, double, fastpat_sampler **
    )
    fp_loop *fp_warp(fp_precision)
    fp_loop *fp_unwarp(fp_precision)
    fp_loop *fp_pdf(fp_precision)
    fp_loop *fp_rejection_pdf(fp_precision)


cdef class SamplerHandle:
    cdef fastpat_sampler *sampler
    cdef readonly Loop pdf, warp, unwarp

    @property
    def address(self):
        return <uintptr_t>self.sampler

    @property
    def leaf_count(self):
        return self.sampler.leaf_count

    def sample(
        self, seed, total, first, cnp.ndarray directions, cnp.ndarray power, cnp.ndarray pdf
    ):
        """Fills contiguous arrays with the rays from `first` on."""
        cdef fp_ray_request request = fp_ray_request(
            seed, total, first, len(power), directions.data, power.data, pdf.data
        )
        cdef int precision = precision_of(power)
        cdef fastpat_status status
        with nogil:
            status = self.sampler.sample[precision](self.sampler, &request)
        if status != FASTPAT_OK:
            raise RuntimeError("the gain exceeded its bound; this is a defect in fastpat")


def warp_sampler(PatternHandle pattern not None, double uniform_share):
    cdef SamplerHandle handle = SamplerHandle()
    cdef fastpat_status status
    with nogil:
        status = fastpat_sampler_new(pattern.pattern, uniform_share, &handle.sampler)
    check(status)
    cdef Reference owner = own(handle.sampler)
    handle.pdf = bind(fp_pdf, handle.sampler, owner, 2)
    handle.warp = bind(fp_warp, handle.sampler, owner, 2)
    handle.unwarp = bind(fp_unwarp, handle.sampler, owner, 2)
    return handle


def rejection_sampler(PatternHandle pattern not None, double bound, double mean_gain):
    cdef SamplerHandle handle = SamplerHandle()
    check(fp_rejection_sampler_new(pattern.pattern, bound, mean_gain, &handle.sampler))
    handle.pdf = bind(fp_rejection_pdf, handle.sampler, own(handle.sampler), pattern.cost)
    return handle
