#include "recorder/native/kernel/rseq.h"

#include "recorder/native/regions.h"

enum { UNREGISTER = 1, AREA_BYTES = 32, SEQUENCE_OFFSET = 8 };

typedef struct sequence {
    uint32_t version, flags;
    uint64_t start, length, abort;
} sequence;

int64_t call_rseq(thread *self, const uint64_t arguments[6])
{
    const uint64_t area = arguments[0];
    const uint32_t flags = (uint32_t)arguments[2], signature = (uint32_t)arguments[3];
    if (flags > UNREGISTER || (uint32_t)arguments[1] < AREA_BYTES || area % AREA_BYTES ||
        ((self->rseq || flags) && area != self->rseq))
        return -EINVAL;
    if (self->rseq && signature != self->rseq_signature)
        return -EPERM;
    if (self->rseq && !flags)
        return -EBUSY;
    const uint32_t cores[] = {0, flags ? UINT32_MAX : 0};
    if (!copy_to_program(area, cores, sizeof cores))
        return -EFAULT;
    self->rseq = flags ? 0 : area;
    self->rseq_signature = signature;
    return 0;
}

void rseq_interrupt(thread *self)
{
    uint64_t address = 0;
    sequence running;
    if (!self->rseq || !copy_from_program(&address, self->rseq + SEQUENCE_OFFSET, sizeof address) ||
        !address || !copy_from_program(&running, address, sizeof running))
        return;
    if (self->cpu.pc - running.start < running.length)
        self->cpu.pc = running.abort;
    copy_to_program(self->rseq + SEQUENCE_OFFSET, &(uint64_t){0}, sizeof address);
}
