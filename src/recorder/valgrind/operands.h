/* An instruction's memory operands, put together from Valgrind's accesses. Valgrind makes one access per lane
 * for an FMA, a masked move and several conversions, where the processor makes one in all. */
#ifndef RECORDER_VALGRIND_OPERANDS_H
#define RECORDER_VALGRIND_OPERANDS_H

#include "recorder/valgrind/tool.h"

enum { MAX_ACCESSES = UINT8_MAX, MAX_ACCESS_BYTES = 64 };

/* The bytes from `base + first` up to `base + end`. */
typedef struct operand {
    IRTemp base; /* IRTemp_INVALID for a constant address */
    Long first, end;
    IRExpr *address; /* Of the first byte */
    IRExpr *guard;   /* NULL if it is always accessed */
    bool has_lanes;
} operand;

typedef struct operand_list {
    operand items[MAX_ACCESSES];
    uint32_t count;
} operand_list;

static inline IRExpr *constant(ULong value)
{
    return IRExpr_Const(IRConst_U64(value));
}

/* Adds a statement that works the expression out, and returns its result. */
static inline IRExpr *evaluate(IRSB *out, IRType type, IRExpr *expression)
{
    const IRTemp temporary = newIRTemp(out->tyenv, type);
    addStmtToIRSB(out, IRStmt_WrTmp(temporary, expression));
    return IRExpr_RdTmp(temporary);
}

/* False for the one instruction whose two operands can lie side by side: a comparison of strings. */
bool may_split_by_lane(const uint8_t *code, uint8_t length);
/* Adds an access, as a lane of the last operand if `may_be_lane` and it is near enough to be one. */
void operand_add(IRSB *out, operand_list *list, IRExpr *address, Int bytes, IRExpr *guard, bool may_be_lane);
/* 0 at run time if no part of the operand is accessed. */
IRExpr *operand_address(IRSB *out, const operand *accessed);
uint8_t operand_size(const operand *accessed);

#endif
