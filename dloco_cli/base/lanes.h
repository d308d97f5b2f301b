/* Myers's search for four patterns at once, one in each lane of a vector. */
#ifndef DLOCO_LANES_H
#define DLOCO_LANES_H
#include <stdint.h>
#include <string.h>

#include "base/cpu.h"
#ifdef DLOCO_X86
#include <immintrin.h>
#endif

enum { LANES = 4 };
typedef uint64_t Lanes __attribute__((vector_size(8 * LANES)));

/* A pattern fills the top bits of its lane. Those below it match any letter. */
typedef struct {
    uint64_t up[LANES], down[LANES];
    int64_t excess[LANES]; /* the edits of the best match that ends here, less the fewest that are too many */
} Columns;

/* Steps on from `at` until a pattern matches. Returns where that match ends, or -1 if the sequence ends first. */
#define DEFINE_ADVANCE(name, any_negative)                                                                   \
    static int name(Columns *columns, const uint64_t *masks, const uint8_t *sequence, int at, int size) {   \
        Lanes up, down, excess, equal;                                                                       \
        memcpy(&up, columns->up, sizeof up);                                                                 \
        memcpy(&down, columns->down, sizeof down);                                                           \
        memcpy(&excess, columns->excess, sizeof excess);                                                     \
        while (at < size) {                                                                                  \
            memcpy(&equal, masks + LANES * (sequence[at++] & 7), sizeof equal);                              \
            Lanes zero = (((equal & up) + up) ^ up) | equal | down;                                          \
            Lanes plus = down | ~(zero | up), minus = up & zero;                                             \
            excess += (plus >> 63) - (minus >> 63);                                                          \
            up = minus << 1 | ~(zero | plus << 1);                                                           \
            down = zero & plus << 1;                                                                         \
            if (any_negative) {                                                                              \
                memcpy(columns->up, &up, sizeof up);                                                         \
                memcpy(columns->down, &down, sizeof down);                                                   \
                memcpy(columns->excess, &excess, sizeof excess);                                             \
                return at;                                                                                   \
            }                                                                                                \
        }                                                                                                    \
        return -1;                                                                                           \
    }

DEFINE_ADVANCE(advance_portable, (excess[0] | excess[1] | excess[2] | excess[3]) >> 63)
#ifdef DLOCO_X86
TARGET_AVX2 DEFINE_ADVANCE(advance_avx2, _mm256_movemask_pd((__m256d)excess))
#else
#define advance_avx2 advance_portable
#endif

#endif
