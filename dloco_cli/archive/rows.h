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
#else
#define add_product_avx2 add_product_portable
#endif

/* to += factor · from */
static inline void add_product(const FieldTables *field, uint16_t *to, const uint16_t *from, size_t rows,
                               uint16_t factor) {
    if (factor) (field->vectorised ? add_product_avx2 : add_product_portable)(field, to, from, rows, factor);
}
