/* Multiplies rows of 16 field symbols by one constant. The product is linear in each nibble of a symbol, so a
 * constant is eight 16-byte tables (four nibbles, two result bytes) and a row takes eight byte shuffles. It is linear
 * in the constant too: its tables are the XOR of those of its low byte and its high byte. */
#include <stddef.h>
#include <stdint.h>
#include "base/cpu.h"

#define ROW 16

typedef struct {
    uint8_t tables[2][256][8][16];
    uint16_t exp[4 << 16]; /* zero from 2·order up, where the logarithm of zero points */
    uint32_t log[1 << 16];
    int vectorised;
} FieldTables;

static void add_product_portable(const FieldTables *field, uint16_t *to, const uint16_t *from, size_t rows,
                                 uint16_t factor) {
    const uint16_t *times = field->exp + field->log[factor];
    for (size_t i = 0; i < rows * ROW; i++) to[i] ^= times[field->log[from[i]]];
}

#ifdef DLOCO_X86
#include <immintrin.h>
TARGET_AVX2 static void add_product_avx2(const FieldTables *field, uint16_t *to, const uint16_t *from, size_t rows,
                                         uint16_t factor) {
    const __m128i *low = (const __m128i *)field->tables[0][factor & 255];
    const __m128i *high = (const __m128i *)field->tables[1][factor >> 8];
    __m256i table[8];
    for (int i = 0; i < 8; i++)
        table[i] = _mm256_broadcastsi128_si256(_mm_xor_si128(_mm_loadu_si128(low + i), _mm_loadu_si128(high + i)));
    for (size_t row = 0; row < rows; row++) {
        __m256i symbols = _mm256_loadu_si256((const __m256i *)from + row);
        __m256i sum = _mm256_loadu_si256((const __m256i *)to + row), upper = _mm256_setzero_si256();
        for (int i = 0; i < 4; i++) {
            __m256i nibbles = _mm256_and_si256(_mm256_srli_epi16(symbols, 4 * i), _mm256_set1_epi16(15));
            sum = _mm256_xor_si256(sum, _mm256_shuffle_epi8(table[2 * i], nibbles));
            upper = _mm256_xor_si256(upper, _mm256_shuffle_epi8(table[2 * i + 1], nibbles));
        }
        _mm256_storeu_si256((__m256i *)to + row, _mm256_xor_si256(sum, _mm256_slli_epi16(upper, 8)));
    }
}
#define add_product_vectorised add_product_avx2
static inline int has_byte_shuffles(void) { return use_avx2(); }

#elif defined(DLOCO_NEON)
#include <arm_neon.h>
/* A row is loaded as its 16 low bytes and its 16 high ones, so each shuffle serves all of it. */
static void add_product_neon(const FieldTables *field, uint16_t *to, const uint16_t *from, size_t rows,
                             uint16_t factor) {
    uint8x16_t table[8];
    for (int i = 0; i < 8; i++)
        table[i] = veorq_u8(vld1q_u8(field->tables[0][factor & 255][i]), vld1q_u8(field->tables[1][factor >> 8][i]));
    for (size_t row = 0; row < rows; row++) {
        uint8x16x2_t symbols = vld2q_u8((const uint8_t *)(from + row * ROW));
        uint8x16x2_t sum = vld2q_u8((const uint8_t *)(to + row * ROW));
        for (int i = 0; i < 4; i++) {
            uint8x16_t bytes = symbols.val[i / 2];
            uint8x16_t nibbles = i % 2 ? vshrq_n_u8(bytes, 4) : vandq_u8(bytes, vdupq_n_u8(15));
            sum.val[0] = veorq_u8(sum.val[0], vqtbl1q_u8(table[2 * i], nibbles));
            sum.val[1] = veorq_u8(sum.val[1], vqtbl1q_u8(table[2 * i + 1], nibbles));
        }
        vst2q_u8((uint8_t *)(to + row * ROW), sum);
    }
}
#define add_product_vectorised add_product_neon
static inline int has_byte_shuffles(void) { return may_use_vectors(); }

#else
#define add_product_vectorised add_product_portable
static inline int has_byte_shuffles(void) { return 0; }
#endif

/* to += factor · from */
static inline void add_product(const FieldTables *field, uint16_t *to, const uint16_t *from, size_t rows,
                               uint16_t factor) {
    if (factor) (field->vectorised ? add_product_vectorised : add_product_portable)(field, to, from, rows, factor);
}
