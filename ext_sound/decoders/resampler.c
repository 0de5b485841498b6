// From one rate to another, by libsoxr.
#include "decoder.h"

#ifdef CRSN_SOXR_FILE
#include <soxr.h>
#include <stdlib.h>

#define FUNCTIONS(X) \
    X(soxr_clear)    \
    X(soxr_create) X(soxr_delete) X(soxr_output) X(soxr_set_input_fn) X(soxr_set_io_ratio)

struct Resampler {
    FUNCTIONS(FUNCTION_MEMBER)
    soxr_t soxr;
    double ratio;
    Supplier *supply;
    void *user;
};

Resampler *resampler_open(uint32_t from, uint32_t to, Supplier *supply, void *user,
                          Problem *problem) {
    Resampler *r = calloc(1, sizeof *r), *functions = r;
    if (!r) {
        fail(problem, "out of memory");
        return NULL;
    }
    void *library = library_open(CRSN_SOXR_FILE);
    soxr_error_t error = "libsoxr cannot be loaded from " CRSN_SOXR_FILE;
    if (library FUNCTIONS(FUNCTION_FOUND))
        r->soxr = r->soxr_create(from, to, 2, &error, NULL, NULL, NULL);
    if (!r->soxr) {
        free(r);
        fail(problem, "%s", error);
        return NULL;
    }
    r->ratio = (double)from / to;
    r->supply = supply;
    r->user = user;
    return r;
}

size_t resampler_read(Resampler *r, Frame *frames, size_t count) {
    return r->soxr_output(r->soxr, frames, count);
}

// Clearing makes it forget its ratio too.
void resampler_restart(Resampler *r) {
    r->soxr_clear(r->soxr);
    r->soxr_set_io_ratio(r->soxr, r->ratio, 0);
    r->soxr_set_input_fn(r->soxr, r->supply, r->user, 0);
}

void resampler_close(Resampler *r) {
    if (r) r->soxr_delete(r->soxr);
    free(r);
}
#else
Resampler *resampler_open(uint32_t from, uint32_t to, Supplier *, void *, Problem *problem) {
    fail(problem, "this crsn was built without libsoxr, and so cannot convert %u Hz to %u", from,
         to);
    return NULL;
}

size_t resampler_read(Resampler *r, Frame *frames, size_t count) {
    (void)r;
    (void)frames;
    (void)count;
    return 0;
}
void resampler_restart(Resampler *r) { (void)r; }
void resampler_close(Resampler *r) { (void)r; }
#endif
