/* Myers's search for several patterns at once, one in each lane of a vector. */
#ifndef DLOCO_LANES_H
#define DLOCO_LANES_H
#include <stdint.h>
#include <string.h>

#include "base/cpu.h"
#ifdef DLOCO_X86
#include <immintrin.h>
#endif

enum { LANES = 4 };
typedef uint64_t Lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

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
            equal = ((const Lanes *)masks)[sequence[at++] & 7];                                              \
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

/* Only whether any pattern matches. Short ones fit twice as many lanes, and two vectors hide each other's latency. */
enum { SHORT_LANES = 8, SHORT_VECTORS = 2, SHORT_FIELDS = 2 + 8 };
typedef uint32_t ShortLanes __attribute__((vector_size(4 * SHORT_LANES), aligned(4), may_alias));

/* `group` has, lane by lane, `up` and `excess` as they start, and then the places at which each letter fits. */
#define DEFINE_ANY_MATCH(name)                                                                               \
    static int name(const uint32_t *group, const uint8_t *sequence, int size) {                              \
        ShortLanes up[SHORT_VECTORS], down[SHORT_VECTORS] = {0}, excess[SHORT_VECTORS], least = {0}, equal;  \
        memcpy(up, group, sizeof up);                                                                        \
        memcpy(excess, group + SHORT_VECTORS * SHORT_LANES, sizeof excess);                                  \
        for (int at = 0; at < size; at++)                                                                    \
            for (int v = 0; v < SHORT_VECTORS; v++) {                                                        \
                equal = ((const ShortLanes *)group)[SHORT_VECTORS * (2 + (sequence[at] & 7)) + v];           \
                ShortLanes zero = (((equal & up[v]) + up[v]) ^ up[v]) | equal | down[v];                     \
                ShortLanes plus = down[v] | ~(zero | up[v]), minus = up[v] & zero;                           \
                least |= excess[v] += (plus >> 31) - (minus >> 31);                                          \
                up[v] = minus << 1 | ~(zero | plus << 1);                                                    \
                down[v] = zero & plus << 1;                                                                  \
            }                                                                                                \
        uint32_t signs = 0;                                                                                  \
        for (int lane = 0; lane < SHORT_LANES; lane++) signs |= least[lane];                                 \
        return signs >> 31;                                                                                  \
    }

DEFINE_ANY_MATCH(any_match_portable)
#ifdef DLOCO_X86
TARGET_AVX2 DEFINE_ANY_MATCH(any_match_avx2)
#else
#define any_match_avx2 any_match_portable
#endif

#endif
