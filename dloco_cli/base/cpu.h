/* Chooses vector code at run time, so that a wheel does not need its builder's CPU. */
#ifndef DLOCO_CPU_H
#define DLOCO_CPU_H
#include <stdlib.h>

static inline int may_use_vectors(void) { return !getenv("DLOCO_PORTABLE"); }

#if defined(__AARCH64EL__) /* all of which have NEON */
#define DLOCO_NEON 1
#endif

#if defined(__x86_64__)
#define DLOCO_X86 1
#define TARGET_AVX2 __attribute__((target("avx2")))
static inline int use_avx2(void) { return __builtin_cpu_supports("avx2") && may_use_vectors(); }
#else
#define TARGET_AVX2
static inline int use_avx2(void) { return 0; }
#endif

static inline int lowest_set(unsigned long long bits) { return __builtin_ctzll(bits); }
static inline void prefetch(const void *address) { __builtin_prefetch(address); }

#endif
