/* One step of the forward algorithm for one hypothesis against all reads of a cluster.
 *
 * For each read a hypothesis keeps a band of BAND cells: how likely each number of read bases is to have been used up
 * by the hypothesis's prefix. Likelihoods are ratios against random bases, so that cells compare fairly. The band is
 * scaled to sum to about 1; the scale goes into the hypothesis's weight. Beside it lie the four factors by which each
 * next letter would multiply that weight, so that children are judged before they are built.
 *
 * The same arithmetic in the same order runs with or without AVX2, so the result does not depend on the CPU. */
#include <string.h>
#include "base/cpu.h"
#include "inner/vectors.h"

enum { BAND = 16, BAND_SIZE = 56, FACTORS = 0, MATCHED = 8, GAPPED = 32 }; /* a band's layout; zeros surround the bands */

typedef struct {
    int reads, stride, vectorised;
    float deletion, lengthening, insertion, longer_insertion, floor;
    const float *emissions; /* [read][8][stride]: for each letter the emission ratio, then its look-ahead */
    const int *bases;       /* for each read, the position of the new band's first cell */
    const int *shifts;      /* and how far the band has just moved */
} Forward;

INLINE void step(const Forward *model, const float *parent, int letter, float *child, double *products) {
    double product[4] = {1, 1, 1, 1};
    const float gap_first = model->deletion, gap_more = model->lengthening, floor = model->floor;
    const float one_more = model->insertion, two_more = model->longer_insertion;
    const int stride = model->stride;
    for (int read = 0; read < model->reads; read++, parent += BAND_SIZE, child += BAND_SIZE) {
        const float *emissions = model->emissions + (size_t)read * 8 * stride + model->bases[read];
        const float scale = 1 / parent[FACTORS + letter];
        Eight dots[4] = {{0}, {0}, {0}, {0}};
        for (int cell = 0; cell < BAND; cell += 8) {
            const float *matched = parent + MATCHED + model->shifts[read] + cell;
            const float *gapped = parent + GAPPED + model->shifts[read] + cell;
            /* MATCHED holds the mass that will emit a base next, and GAPPED the mass that will skip one. */
            Eight emitting = AT(matched - 1) + one_more * AT(matched - 2) + two_more * AT(matched - 3);
            Eight emitted = scale * emitting * AT(emissions + letter * stride + cell - 1) + floor;
            Eight skipped = scale * AT(gapped);
            Eight skipping = gap_first * emitted + gap_more * skipped;
            emitting = emitted + skipped - skipping;
            *(Eight *)(child + MATCHED + cell) = emitting;
            *(Eight *)(child + GAPPED + cell) = skipping;
            for (int next = 0; next < 4; next++)
                dots[next] += skipping + emitting * AT(emissions + (4 + next) * stride + cell);
        }
        Four factors = sum_each(dots);
        *(Four *)(child + FACTORS) = factors;
        for (int next = 0; next < 4; next++) product[next] *= factors[next];
    }
    memcpy(products, product, sizeof product);
}

TARGET_AVX2 static void step_avx2(const Forward *model, const float *parent, int letter, float *child, double *out) {
    step(model, parent, letter, child, out);
}

/* Builds the child's bands, and the factors of its own four children over all reads. */
static inline void advance(const Forward *model, const float *parent, int letter, float *child, double *products) {
    if (model->vectorised) step_avx2(model, parent, letter, child, products);
    else step(model, parent, letter, child, products);
}
