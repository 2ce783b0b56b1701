#include "recorder/valgrind/operands.h"

enum { LONGEST_CMPS = 3, CMPSB = 0xa6 };

bool may_split_by_lane(const uint8_t *code, uint8_t length)
{
    return length > LONGEST_CMPS || (code[length - 1] & ~1) != CMPSB;
}

/* Follows an address back through additions of constants. Lanes then share a base; a gather's do not. */
static void find_base(const IRSB *out, const IRExpr *address, operand *found)
{
    for (Int i = out->stmts_used - 1; i >= 0 && address->tag == Iex_RdTmp; i--) {
        const IRStmt *const statement = out->stmts[i];
        if (statement->tag != Ist_WrTmp || statement->Ist.WrTmp.tmp != address->Iex.RdTmp.tmp)
            continue;
        const IRExpr *const value = statement->Ist.WrTmp.data;
        if (value->tag != Iex_Binop || value->Iex.Binop.op != Iop_Add64 ||
            value->Iex.Binop.arg2->tag != Iex_Const)
            break;
        found->first += (Long)value->Iex.Binop.arg2->Iex.Const.con->Ico.U64;
        address = value->Iex.Binop.arg1;
    }
    found->base = address->tag == Iex_RdTmp ? address->Iex.RdTmp.tmp : IRTemp_INVALID;
    if (address->tag == Iex_Const)
        found->first += (Long)address->Iex.Const.con->Ico.U64;
}

static IRExpr *either(IRSB *out, IRExpr *one, IRExpr *other)
{
    if (!one || !other)
        return NULL;
    IRExpr *const left = evaluate(out, Ity_I64, IRExpr_Unop(Iop_1Uto64, one));
    IRExpr *const right = evaluate(out, Ity_I64, IRExpr_Unop(Iop_1Uto64, other));
    IRExpr *const both = evaluate(out, Ity_I64, IRExpr_Binop(Iop_Or64, left, right));
    return evaluate(out, Ity_I1, IRExpr_Binop(Iop_CmpNE64, both, constant(0)));
}

static bool join(IRSB *out, operand *whole, const operand *lane)
{
    const Long first = lane->first < whole->first ? lane->first : whole->first;
    const Long end = lane->end > whole->end ? lane->end : whole->end;
    if (lane->base != whole->base || (ULong)end - (ULong)first > MAX_ACCESS_BYTES)
        return false;
    *whole = (operand){whole->base,
                       first,
                       end,
                       first < whole->first ? lane->address : whole->address,
                       either(out, whole->guard, lane->guard),
                       true};
    return true;
}

void operand_add(IRSB *out, operand_list *list, IRExpr *address, Int bytes, IRExpr *guard, bool may_be_lane)
{
    operand added = {.address = address, .guard = guard};
    find_base(out, address, &added);
    added.end = added.first + (bytes < MAX_ACCESS_BYTES ? bytes : MAX_ACCESS_BYTES);
    if (may_be_lane && list->count && join(out, &list->items[list->count - 1], &added))
        return;
    if (list->count < MAX_ACCESSES)
        list->items[list->count++] = added;
}

IRExpr *operand_address(IRSB *out, const operand *accessed)
{
    return accessed->guard
               ? evaluate(out, Ity_I64, IRExpr_ITE(accessed->guard, accessed->address, constant(0)))
               : accessed->address;
}

uint8_t operand_size(const operand *accessed)
{
    /* Valgrind leaves out the lanes that vmovddup does not use. */
    uint8_t size = (uint8_t)(accessed->end - accessed->first);
    while (accessed->has_lanes && (size & (size - 1)))
        size++;
    return size;
}
