/* Keeps the heaviest children of a beam. A few counts find the cut, since sorting would cost more than all the rest. */
#include <stdint.h>
#include <string.h>
#include "inner/vectors.h"

typedef int32_t Bits __attribute__((vector_size(16), aligned(4), may_alias)); /* positive floats order as their bits do */

enum { FINEST_CUT = 1 << 21 }; /* a quarter of an octave, in the bits of a float */

/* The weights of a parent's four children. `bands` has one band for each read, which begins with its four factors. */
static inline void weigh_children(float parent, const float *priors, const float *bands, int reads, int size, float *out) {
    Four weights = parent * *(const Four *)priors * *(const Four *)bands;
    for (int read = 1; read < reads; read++) weights *= *(const Four *)(bands + read * size);
    *(Four *)out = weights;
}

/* Both sums are taken in several parts, so that an addition need not wait for the one before. */
static inline float sum_children(const float *weights, int parents) {
    const Four *children = (const Four *)weights;
    Four even = parents % 2 ? children[parents - 1] : (Four){0}, odd = {0};
    for (int i = 0; i + 1 < parents; i += 2) even += children[i], odd += children[i + 1];
    even += odd;
    return (even[0] + even[1]) + (even[2] + even[3]);
}

static inline double sum_chosen(const float *weights, const int32_t *chosen, int count) {
    double sums[4] = {0};
    for (; count % 4; count--) sums[0] += weights[chosen[count - 1]];
    for (int i = 0; i < count; i += 4)
        for (int part = 0; part < 4; part++) sums[part] += weights[chosen[i + part]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

INLINE int count_above(const Bits *children, int parents, int32_t cut) {
    Bits counts = {0};
#pragma GCC unroll 4
    for (int i = 0; i < parents; i++) counts -= children[i] > cut;
    return counts[0] + counts[1] + counts[2] + counts[3];
}

INLINE int lanes_of(Bits marks) {
#ifdef __SSE__
    return __builtin_ia32_movmskps((Four)marks);
#else
    marks &= (Bits){1, 2, 4, 8};
    return marks[0] | marks[1] | marks[2] | marks[3];
#endif
}

/* Appends the children in (low, high] until there are `width`. It may write three beyond that. */
INLINE int list_between(const Bits *children, int parents, int32_t low, int32_t high, int count, int width, int32_t *chosen) {
    static const Bits listed[16] = {{0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
                                    {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    for (int i = 0; i < parents && count < width; i++) {
        int lanes = lanes_of((children[i] > low) & ~(children[i] > high));
        *(Bits *)(chosen + count) = listed[lanes] + 4 * i;
        count += 0x4332322132212110 >> 4 * lanes & 7; /* how many are set */
    }
    return count < width ? count : width;
}

/* Lists up to `width` children, of those that are heavier than `least`, and returns their count. The search for the cut
 * sets out from the `last_cut`, which it updates, since that moves little from one letter to the next. */
static inline int choose_children(
    const float *weights, int parents, float least, float total, int width, int32_t *last_cut, int32_t *chosen
) {
    const Bits *children = (const Bits *)weights;
    int32_t low, high;
    memcpy(&low, &least, sizeof low);
    memcpy(&high, &total, sizeof high);
    if (count_above(children, parents, low) <= width) high = low;
    for (int64_t cut = *last_cut, stride = FINEST_CUT; high - low > FINEST_CUT; stride *= 2) {
        if (cut <= low || cut >= high) cut = low + (high - low) / 2;
        if (count_above(children, parents, cut) > width) low = cut, cut += stride;
        else high = cut, cut -= stride;
    }
    *last_cut = high;
    int count = list_between(children, parents, high, INT32_MAX, 0, width, chosen);
    return high == low ? count : list_between(children, parents, low, high, count, width, chosen);
}
