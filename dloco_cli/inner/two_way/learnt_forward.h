/* One step of the forward algorithm under a learnt channel, for one hypothesis against one read.
 *
 * It is forward.h with weights that differ from base to base of the read, and with a memory of the last error. A band
 * has three rows of CELLS: the paths that are calm, those just after an error, and those inside a deletion. Before it
 * lie the four factors by which each next letter would multiply its mass. Likelihoods are ratios against random bases.
 *
 * The same arithmetic in the same order runs with or without AVX2, so the result does not depend on the CPU. */
#include "base/cpu.h"
#include "inner/vectors.h"

enum { CELLS = 16, CALM = 8, STIRRED = 28, DELETING = 48, LEARNT_BAND_SIZE = 68 }; /* zeros surround the rows */

/* The rows of a read's table. All but INSERTS come in fours, one for each letter of the strand. */
enum {
    MATCHES = 0,
    SUBSTITUTES = 4,
    DELETES = 8,
    INSERTS = 12,    /* of the one, two or three bases before */
    CALM_AHEAD = 15, /* all that can follow a calm path */
    STIRRED_AHEAD = 19,
    TABLE_ROWS = 23
};

typedef struct {
    int stride, vectorised;
    float substitution, insertion, deletion; /* how much likelier each is just after an error */
    float calming, lingering;                /* the weights of a match that ends that state, and of one that does not */
    float lengthening, floor;
} Bursts;

/* The mass that is not calm, with that which inserted bases bring. */
INLINE void stir(const Bursts *model, const float *band, const float *table, Eight *total) {
    *total = AT(band + STIRRED) + AT(band + DELETING);
    for (int bases = 1; bases <= 3; bases++)
        *total += (AT(band + CALM - bases) + model->insertion * AT(band + STIRRED - bases))
                  * AT(table + (INSERTS + bases - 1) * model->stride);
}

INLINE void learnt_step(const Bursts *given, const float *parent, int shift, const float *table, int letter, float *child) {
    const Bursts model = *given;
    const int stride = model.stride;
    const float scale = 1 / parent[letter];
    Eight dots[4] = {{0}, {0}, {0}, {0}};
    for (int cell = 0; cell < CELLS; cell += 8) {
        const float *here = parent + shift + cell, *weights = table + letter * stride + cell;
        Eight calm = AT(here + CALM - 1), stirred;
        stir(&model, here - 1, table + cell - 1, &stirred);
        Eight match = scale * AT(weights + MATCHES * stride - 1), miss = scale * AT(weights + SUBSTITUTES * stride - 1);
        Eight new_calm = match * (calm + model.calming * stirred) + model.floor;
        Eight new_stirred = match * model.lingering * stirred + miss * (calm + model.substitution * stirred) + model.floor;
        Eight opening = (AT(here + CALM) + model.deletion * AT(here + STIRRED)) * AT(weights + DELETES * stride);
        Eight deleting = scale * (opening + model.lengthening * AT(here + DELETING)) + model.floor;
        *(Eight *)(child + CALM + cell) = new_calm;
        *(Eight *)(child + STIRRED + cell) = new_stirred;
        *(Eight *)(child + DELETING + cell) = deleting;
        for (int next = 0; next < 4; next++)
            dots[next] += new_calm * AT(table + (CALM_AHEAD + next) * stride + cell)
                          + (new_stirred + deleting) * AT(table + (STIRRED_AHEAD + next) * stride + cell)
                          + model.lengthening * deleting;
    }
    *(Four *)child = sum_each(dots);
}

TARGET_AVX2 static void learnt_step_avx2(
    const Bursts *model, const float *parent, int shift, const float *table, int letter, float *child
) {
    learnt_step(model, parent, shift, table, letter, child);
}

/* The band moves on by `shift` bases. `table` points at the base under the child's first cell. */
static inline void advance_learnt(
    const Bursts *model, const float *parent, int shift, const float *table, int letter, float *child
) {
    if (model->vectorised) learnt_step_avx2(model, parent, shift, table, letter, child);
    else learnt_step(model, parent, shift, table, letter, child);
}

/* The mass in each cell, with that which bases inserted before the next letter would bring there. */
static inline void settle(const Bursts *model, const float *band, const float *table, float *cells) {
    for (int cell = 0; cell < CELLS; cell += 8) {
        stir(model, band + cell, table + cell, (Eight *)(cells + cell));
        *(Eight *)(cells + cell) += AT(band + CALM + cell);
    }
}
