#include "source/cut.h"

#include "base/cpu.h"

/* Goes on from what `cut` holds, one word at a time. */
static stretch finish_cut(stretch cut, size_t available, uint64_t wanted, uint32_t *ids)
{
    for (; cut.word_count < available; cut.word_count++) {
        const uint64_t word = cut.words[cut.word_count];
        if (!is_header(word))
            continue;
        if (cut.instructions >= wanted || cut.word_count >= STRETCH_WORDS)
            break;
        cut.instructions += header_instructions(word);
        ids[cut.block_count++] = header_block(word);
    }
    return cut;
}

stretch cut_stretch_portable(const uint64_t *words, size_t available, uint64_t wanted, uint32_t *ids)
{
    return finish_cut((stretch){.words = words, .block_ids = ids}, available, wanted, ids);
}

#if HAVE_AVX2_VARIANTS
enum { GROUP = 8 };

/* The lanes whose bits are set in a mask of four, packed to the front, one byte each. */
static const uint32_t packed_lanes[16] = {
    0,    0x00,   0x01,   0x0100,   0x02,   0x0200,   0x0201,   0x020100,
    0x03, 0x0300, 0x0301, 0x030100, 0x0302, 0x030200, 0x030201, 0x03020100,
};

static inline AVX2_VARIANT uint32_t *append_ids(uint32_t *ids, __m128i four, unsigned mask)
{
    const __m128i order = _mm_cvtepu8_epi32(_mm_cvtsi32_si128((int)packed_lanes[mask]));
    _mm_storeu_ps((float *)ids, _mm_permutevar_ps(_mm_castsi128_ps(four), order));
    return ids + __builtin_popcount(mask);
}

/* Takes `groups` groups of words whole. */
static AVX2_VARIANT void take_groups(stretch *cut, size_t groups, uint32_t *ids)
{
    const uint64_t *words = cut->words + cut->word_count;
    uint32_t *next_id = ids + cut->block_count;
    __m256i sums = _mm256_setzero_si256();
    for (size_t i = 0; i < groups; i++, words += GROUP) {
        __builtin_prefetch(words + 256);
        const __m256 first = _mm256_loadu_ps((const float *)words), second = _mm256_loadu_ps((const float *)(words + 4));
        const __m256i low = _mm256_permute4x64_epi64(_mm256_castps_si256(_mm256_shuffle_ps(first, second, 0x88)), 0xd8);
        const __m256i high = _mm256_permute4x64_epi64(_mm256_castps_si256(_mm256_shuffle_ps(first, second, 0xdd)), 0xd8);
        const __m256i headers = _mm256_and_si256(low, _mm256_srai_epi32(high, 31));
        sums = _mm256_add_epi32(sums, _mm256_and_si256(headers, _mm256_set1_epi32(MAX_BLOCK_INSTRUCTIONS)));
        const __m256i found = _mm256_and_si256(_mm256_srli_epi32(low, WORD_COUNT_BITS), _mm256_set1_epi32(MAX_BLOCKS - 1));
        const unsigned mask = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(high));
        next_id = append_ids(next_id, _mm256_castsi256_si128(found), mask & 15);
        next_id = append_ids(next_id, _mm256_extracti128_si256(found, 1), mask >> 4);
    }
    uint32_t lanes[GROUP];
    _mm256_storeu_si256((__m256i *)lanes, sums);
    for (size_t i = 0; i < GROUP; i++)
        cut->instructions += lanes[i];
    cut->word_count += groups * GROUP;
    cut->block_count = (size_t)(next_id - ids);
}
#endif

stretch cut_stretch(const uint64_t *words, size_t available, uint64_t wanted, uint32_t *ids)
{
    stretch cut = {.words = words, .block_ids = ids};
#if HAVE_AVX2_VARIANTS
    /* Few programs have more than two instructions per word, so the first guesses rarely overshoot. One that
     * does is undone, and the guesses become smaller. */
    const size_t end = available < STRETCH_WORDS ? available : STRETCH_WORDS;
    for (uint64_t per_word = 3; cpu_has_avx2();) {
        const uint64_t guess = (wanted - cut.instructions) / per_word, left = end - cut.word_count;
        const size_t groups = (guess < left ? guess : left) / GROUP;
        if (groups == 0)
            break;
        stretch longer = cut;
        take_groups(&longer, groups, ids);
        if (longer.instructions < wanted)
            cut = longer;
        else
            per_word *= 2;
    }
#endif
    return finish_cut(cut, available, wanted, ids);
}
