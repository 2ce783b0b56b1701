/* AVX-512, which the oracle's tests run only on a processor that has it. The bytes are the assembler's. */
#include "recorder/native/translate/emitter.h"

#include <criterion/criterion.h>
#include <string.h>

static decoded decoded_from(const char *bytes, size_t count)
{
    decoded found;
    cr_assert(decode(0x1000, (const uint8_t *)bytes, count, &found) == DECODED && found.length == count);
    return found;
}

#define DECODE(bytes) decoded_from(bytes, sizeof(bytes) - 1)

Test(decoder, compressed_displacements_broadcasts_and_masks)
{
    const memory_operand whole =
        DECODE("\x62\xf1\x5d\x40\xfe\x4b\x02").operands[0]; /* vpaddd 128(%rbx), %zmm20, %zmm1 */
    cr_expect(whole.base == RBX && whole.displacement == 128 && whole.size == 64 && whole.loads &&
              !whole.stores);
    const memory_operand spread =
        DECODE("\x62\xf1\x5d\x50\xfe\x4b\x03").operands[0]; /* The same from 12(%rbx){1to16} */
    cr_expect(spread.displacement == 12 && spread.size == 4);
    const memory_operand masked =
        DECODE("\x62\xf1\x7e\x4b\x7f\x4b\x01").operands[0]; /* vmovdqu32 %zmm1, 64(%rbx){%k3} */
    cr_expect(masked.kind == OPERAND_UNCHECKED && masked.size == 64 && masked.stores && !masked.loads);
}

Test(decoder, a_scatter_has_a_word_per_element)
{
    const memory_operand elements = DECODE("\x62\xd2\x7d\x43\xa1\x54\xa1\x02")
                                        .operands[0]; /* vpscatterqd %ymm2, 8(%r9, %zmm20, 4){%k3} */
    cr_expect(elements.kind == OPERAND_ELEMENTS && elements.stores && !elements.loads && elements.words == 8);
    cr_expect(elements.base == R9 && elements.index == NO_REGISTER && elements.scale == 4 &&
              elements.displacement == 8);
    cr_expect(elements.size == 4 && elements.index_size == 8 && elements.index_vector == 20);
    cr_expect(elements.has_mask_register && elements.mask == 3);
}

Test(decoder, finds_the_parts_of_an_operand_relative_to_rip)
{
    const relative_operand found =
        DECODE("\x62\xf1\x5d\x40\xfe\x0d\x40\x00\x00\x00").relative; /* vpaddd 64(%rip), %zmm20, %zmm1 */
    cr_expect(found.exists && found.address == 0x1000 + 10 + 64 && found.modrm == 5 &&
              found.displacement == 6);
    cr_expect(found.extension == 1 && found.extension_bit == 0x20);
}

Test(decoder, the_emitter_stores_indices_and_masks)
{
    static const char expected[] = "\x62\xe1\xfe\x48\x7f\x25\x08\x00\x00\x00" /* vmovdqu64 %zmm20, 8(%rip) */
                                   "\xc5\xf8\x91\x1d\x00\x00\x00\x00";        /* kmovw %k3, 0(%rip) */
    uint8_t code[sizeof expected];
    emitter out = {code};
    emit_near_store_vector(&out, code + 18, 20, true);
    emit_near_store_mask(&out, code + 18, 3);
    cr_expect(out.next == code + 18 && !memcmp(code, expected, 18));
}
