/* Vectors of floats that the compiler maps to whatever the processor has. */
#ifndef DLOCO_VECTORS_H
#define DLOCO_VECTORS_H

typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
typedef float Four __attribute__((vector_size(16), aligned(4), may_alias));
#define AT(pointer) (*(const Eight *)(pointer))
#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int FourInts __attribute__((vector_size(16)));
#define PICK(a, b, ...) __builtin_shuffle(a, b, (FourInts){__VA_ARGS__})
#endif

/* The sums of four vectors, as one vector. */
INLINE Four sum_each(const Eight *vectors) {
    Four half[4];
    for (int i = 0; i < 4; i++) half[i] = ((const Four *)&vectors[i])[0] + ((const Four *)&vectors[i])[1];
    Four low = PICK(half[0], half[1], 0, 4, 1, 5) + PICK(half[0], half[1], 2, 6, 3, 7);
    Four high = PICK(half[2], half[3], 0, 4, 1, 5) + PICK(half[2], half[3], 2, 6, 3, 7);
    return PICK(low, high, 0, 1, 4, 5) + PICK(low, high, 2, 3, 6, 7);
}

#endif
