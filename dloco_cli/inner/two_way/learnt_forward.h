/* One step of the forward algorithm under a learnt channel, for one hypothesis against one read.
 *
 * It is forward.h with weights that differ from base to base of the read, and with a memory of the last error. A band
 * has three rows of CELLS: the paths that are calm, those just after an error, and those inside a deletion. Before it
 * lie the four factors by which each next letter would multiply its mass. Likelihoods are ratios against random bases.
 *
 * The same arithmetic in the same order runs with or without AVX2, so the result does not depend on the CPU. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include "base/cpu.h"
#include "inner/vectors.h"

enum { CELLS = 16, CALM = 8, STIRRED = 28, DELETING = 48, LEARNT_BAND_SIZE = 68 }; /* zeros surround the rows */

enum { AT_ONCE = 32 }; /* children, whose bands fit in the nearest cache */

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
    int stride, vectorised, is_narrow;       /* if narrow, only the middle eight cells are followed */
    float substitution, insertion, deletion; /* how much likelier each is just after an error */
    float calming, lingering;                /* the weights of a match that ends that state, and of one that does not */
    float lengthening, floor;
} Bursts;

/* The mass that is not calm, with that which inserted bases bring. */
INLINE void stir(const Bursts *model, const float *band, const float *table, int stride, Eight *total) {
    *total = AT(band + STIRRED) + AT(band + DELETING);
    for (int bases = 1; bases <= 3; bases++)
        *total += (AT(band + CALM - bases) + model->insertion * AT(band + STIRRED - bases))
                  * AT(table + (INSERTS + bases - 1) * stride);
}

/* Follows a parent's band through one more letter, in the cells from `first` to as far from the other end. */
INLINE void fill_band(
    const Bursts *model, const float rows[][CELLS], const float *parent, int shift, int letter, int first, float *child
) {
    const float scale = 1 / parent[letter];
    for (int row = CALM; first && row <= DELETING; row += STIRRED - CALM)
        *(Four *)(child + row) = *(Four *)(child + row + CELLS - first) = (Four){0};
    for (int cell = first; cell < CELLS - first; cell += 8) {
        const float *here = parent + shift + cell;
        Eight calm = AT(here + CALM - 1), stirred;
        stir(model, here - 1, rows[0] + cell, CELLS, &stirred);
        Eight match = scale * AT(rows[MATCHES + letter] + cell), miss = scale * AT(rows[SUBSTITUTES + letter] + cell);
        Eight opening = (AT(here + CALM) + model->deletion * AT(here + STIRRED)) * AT(rows[DELETES + letter] + cell);
        Eight deleting = scale * (opening + model->lengthening * AT(here + DELETING));
        *(Eight *)(child + CALM + cell) = match * (calm + model->calming * stirred) + model->floor;
        *(Eight *)(child + STIRRED + cell) =
            match * model->lingering * stirred + miss * (calm + model->substitution * stirred) + model->floor;
        *(Eight *)(child + DELETING + cell) = deleting + model->floor;
    }
}

/* Puts the four factors before a band. */
INLINE void look_ahead(const Bursts *model, const float rows[][CELLS], int first, float *band) {
    Eight dots[4];
    for (int cell = first; cell < CELLS - first; cell += 8) {
        Eight calm = AT(band + CALM + cell), deleting = AT(band + DELETING + cell);
        Eight stirred = AT(band + STIRRED + cell) + deleting;
        for (int next = 0; next < 4; next++) {
            Eight ahead = calm * AT(rows[CALM_AHEAD + next] + cell) + model->lengthening * deleting
                          + stirred * AT(rows[STIRRED_AHEAD + next] + cell);
            if (cell > first) dots[next] += ahead;
            else dots[next] = ahead;
        }
    }
    *(Four *)band = sum_each(dots);
}

/* Makes one read's band for each chosen child, which is four times its parent's number plus its letter. Bands of
 * neighbouring hypotheses lie `size` apart, and move on by `shift` bases. `table` points at the children's first cell. */
#define STEP_ARGUMENTS \
    const Bursts *given, const float *table, int shift, const float *parents, ptrdiff_t size, const int32_t *chosen, \
        int count, float *children

INLINE void learnt_step(STEP_ARGUMENTS, const int first) {
    const Bursts model = *given;
    /* The cells in use, side by side, so that no load of them straddles two lines of the cache. */
    float rows[TABLE_ROWS][CELLS] __attribute__((aligned(64)));
    for (int row = 0; row < TABLE_ROWS; row++)
        memcpy(rows[row], table + row * model.stride - (row < DELETES || (INSERTS <= row && row < CALM_AHEAD)), sizeof rows[0]);
    /* Two short loops, since a processor overlaps their turns far better than those of one long one. */
    for (; count > 0; count -= AT_ONCE, chosen += AT_ONCE, children += AT_ONCE * size) {
        const int here = count < AT_ONCE ? count : AT_ONCE;
        for (int i = 0; i < here; i++)
            fill_band(&model, rows, parents + (chosen[i] >> 2) * size, shift, chosen[i] & 3, first, children + i * size);
        for (int i = 0; i < here; i++) look_ahead(&model, rows, first, children + i * size);
    }
}

TARGET_AVX2 static void learnt_step_avx2(STEP_ARGUMENTS) {
    if (given->is_narrow) learnt_step(given, table, shift, parents, size, chosen, count, children, CELLS / 4);
    else learnt_step(given, table, shift, parents, size, chosen, count, children, 0);
}

static inline void advance_learnt(STEP_ARGUMENTS) {
    if (given->vectorised) learnt_step_avx2(given, table, shift, parents, size, chosen, count, children);
    else learnt_step(given, table, shift, parents, size, chosen, count, children, given->is_narrow * CELLS / 4);
}

/* The mass in each cell, with that which bases inserted before the next letter would bring there. */
static inline void settle(const Bursts *model, const float *band, const float *table, float *cells) {
    for (int cell = 0; cell < CELLS; cell += 8) {
        stir(model, band + cell, table + cell, model->stride, (Eight *)(cells + cell));
        *(Eight *)(cells + cell) += AT(band + CALM + cell);
    }
}

/* The mass in each cell of a band that runs backwards along the read, in the read's own order. */
static inline void mirror(const float *band, float *cells) {
    for (int cell = 0; cell < CELLS; cell += 4) {
        const Four *here = (const Four *)(band + cell);
        Four mass = here[CALM / 4] + here[STIRRED / 4] + here[DELETING / 4];
        *(Four *)(cells + CELLS - 4 - cell) = PICK(mass, mass, 3, 2, 1, 0);
    }
}

static inline void add_cells(float *sums, float weight, const float *cells, int reads) {
    for (int four = 0; four < reads * CELLS / 4; four++) ((Four *)sums)[four] += weight * ((const Four *)cells)[four];
}
