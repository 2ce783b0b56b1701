#include "source/live/cut.h"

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
enum { GROUP = 8, PREFETCH_WORDS = 512 };

/* For each set of headers in a group, the lanes that hold them in the order of the stream, a byte each. The
 * shuffle below leaves words 2 and 3 in lanes 4 and 5, and the other way round. */
static uint64_t header_lanes[1 << GROUP];

static __attribute__((constructor)) void list_header_lanes(void)
{
    static const unsigned lanes_backwards[GROUP] = {7, 6, 3, 2, 5, 4, 1, 0};
    for (unsigned mask = 0; mask < COUNT_OF(header_lanes); mask++)
        for (size_t i = 0; i < GROUP; i++)
            if (mask >> lanes_backwards[i] & 1)
                header_lanes[mask] = header_lanes[mask] << 8 | lanes_backwards[i];
}

/* Takes `groups` groups of words whole. */
static AVX2_VARIANT void take_groups(stretch *cut, size_t groups, uint32_t *ids)
{
    const uint64_t *words = cut->words + cut->word_count;
    uint32_t *next_id = ids + cut->block_count;
    __m256i sums = _mm256_setzero_si256();
#pragma GCC unroll 4
    for (size_t i = 0; i < groups; i++, words += GROUP) {
        __builtin_prefetch(words + PREFETCH_WORDS);
        const __m256 first = _mm256_loadu_ps((const float *)words),
                     second = _mm256_loadu_ps((const float *)(words + 4));
        const __m256i low = _mm256_castps_si256(_mm256_shuffle_ps(first, second, 0x88));
        const __m256 high = _mm256_shuffle_ps(first, second, 0xdd);
        const __m256i counts = _mm256_and_si256(low, _mm256_set1_epi32(MAX_BLOCK_INSTRUCTIONS));
        sums = _mm256_add_epi32(sums,
                                _mm256_and_si256(counts, _mm256_srai_epi32(_mm256_castps_si256(high), 31)));
        const uint64_t mask = (unsigned)_mm256_movemask_ps(high);
        const __m256i lanes = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&header_lanes[mask]));
        const __m256i found =
            _mm256_and_si256(_mm256_srli_epi32(low, WORD_COUNT_BITS), _mm256_set1_epi32(MAX_BLOCKS - 1));
        _mm256_storeu_si256((__m256i *)next_id, _mm256_permutevar8x32_epi32(found, lanes));
        next_id += __builtin_popcountll(mask);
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
