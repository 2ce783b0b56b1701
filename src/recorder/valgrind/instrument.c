/* Adds to each translated block the stores that write its words into the ring. There is no call and, in many
 * blocks, no test. The header and the cursor are written last, so a block that faults leaves no trace. */
#include "recorder/string_lines.h"
#include "recorder/valgrind/operands.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_machine.h>
#include <pub_tool_vki.h>

enum { ADDRESS_SIZE_PREFIX = 0x67, FIRST_COUNTED_BRANCH = 0xe0 };

typedef struct builder {
    IRSB *out;
    Int shadow; /* Offset of the shadow state */
    IRExpr *cursor;
    Addr address;
    recorded_instruction instructions[MAX_BLOCK_INSTRUCTIONS];
    uint8_t count;
    bool is_string; /* Its one instruction is a repeated string instruction */
    uint32_t words;
    Addr instruction_address;
    operand_list loads, stores; /* Of the present instruction, and not yet written */
    bool changed;               /* Since the last commit */
} builder;

static IRExpr *word_place(builder *block, uint32_t index)
{
    return evaluate(block->out, Ity_I64,
                    IRExpr_Binop(Iop_Add64, block->cursor, constant(index * sizeof(uint64_t))));
}

static void write_word(builder *block, IRExpr *word)
{
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, word_place(block, block->words++), word));
}

static void write_operands(builder *block, operand_list *held, ULong flag, uint8_t *count, uint8_t *size)
{
    for (uint32_t i = 0; i < held->count && *count < MAX_ACCESSES; i++) {
        IRExpr *const address = operand_address(block->out, &held->items[i]);
        write_word(block, flag
                              ? evaluate(block->out, Ity_I64, IRExpr_Binop(Iop_Or64, address, constant(flag)))
                              : address);
        ++*count;
        if (operand_size(&held->items[i]) > *size)
            *size = operand_size(&held->items[i]);
    }
    held->count = 0;
}

static void write_accesses(builder *block)
{
    if (block->count == 0)
        return;
    recorded_instruction *const current = &block->instructions[block->count - 1];
    write_operands(block, &block->loads, 0, &current->loads, &current->load_size);
    write_operands(block, &block->stores, WORD_STORE, &current->stores, &current->store_size);
}

/* `guard` is NULL for an access that always happens. */
static void add_access(builder *block, bool store, IRExpr *address, Int bytes, IRExpr *guard)
{
    const recorded_instruction *const current = &block->instructions[block->count - 1];
    if (!store && current->stores) /* Its stores are written, and loads must come before them */
        return;
    operand_add(block->out, store ? &block->stores : &block->loads, address, bytes, guard,
                may_split_by_lane((const uint8_t *)block->instruction_address, current->length));
    block->changed = true;
}

static uint32_t id_of(const builder *block, block_kind kind, const recorded_instruction *instructions)
{
    return catalogue_block(block->address, kind, instructions, block->count, origin_of_code(block->address));
}

static void move_cursor_by(builder *block, const HChar *name, Addr function, IRExpr **arguments)
{
    const IRTemp moved = newIRTemp(block->out->tyenv, Ity_I64);
    addStmtToIRSB(block->out, IRStmt_Dirty(unsafeIRDirty_1_N(moved, 0, name, (void *)function, arguments)));
    block->cursor = IRExpr_RdTmp(moved);
    addStmtToIRSB(block->out, IRStmt_Put(block->shadow + CURSOR_OFFSET, block->cursor));
}

static void commit_string_round(builder *block)
{
    const uint32_t loads = block->loads.count, stores = block->stores.count;
    if (loads + stores == 0)
        return;
    const operand *const first = loads ? &block->loads.items[0] : &block->stores.items[0];
    const operand *const last = stores ? &block->stores.items[0] : &block->loads.items[loads - 1];
    const recorded_instruction lines = {block->instructions[0].length, (uint8_t)loads, (uint8_t)stores,
                                        loads ? STRING_LINE : 0, stores ? STRING_LINE : 0};
    move_cursor_by(block, "string_round_accesses", (Addr)string_round_accesses,
                   mkIRExprVec_5(block->cursor, constant(id_of(block, BLOCK_LINES, &lines)),
                                 constant(operand_size(first)), first->address, last->address));
    block->loads.count = block->stores.count = 0;
}

/* Makes what has run so far part of the stream. A later commit in the same block overwrites this one. */
static void commit(builder *block)
{
    if (!block->changed)
        return;
    block->changed = false;
    if (block->is_string) {
        commit_string_round(block);
        return;
    }
    write_accesses(block);
    const uint32_t id = id_of(block, BLOCK_PLAIN, block->instructions);
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, block->cursor, constant(header_word(id, block->count))));
    addStmtToIRSB(block->out, IRStmt_Put(block->shadow + CURSOR_OFFSET, word_place(block, block->words)));
}

static Int size_of(const builder *block, const IRExpr *data)
{
    return sizeofIRType(typeOfIRExpr(block->out->tyenv, data));
}

static void add_accesses_of(builder *block, const IRStmt *statement)
{
    switch (statement->tag) {
    case Ist_WrTmp: {
        const IRExpr *const data = statement->Ist.WrTmp.data;
        if (data->tag == Iex_Load)
            add_access(block, false, data->Iex.Load.addr, sizeofIRType(data->Iex.Load.ty), NULL);
        break;
    }
    case Ist_Store:
        add_access(block, true, statement->Ist.Store.addr, size_of(block, statement->Ist.Store.data), NULL);
        break;
    case Ist_LoadG: {
        const IRLoadG *const load = statement->Ist.LoadG.details;
        IRType widened, loaded;
        typeOfIRLoadGOp(load->cvt, &widened, &loaded);
        add_access(block, false, load->addr, sizeofIRType(loaded), load->guard);
        break;
    }
    case Ist_StoreG: {
        const IRStoreG *const store = statement->Ist.StoreG.details;
        add_access(block, true, store->addr, size_of(block, store->data), store->guard);
        break;
    }
    case Ist_CAS: {
        const IRCAS *const swap = statement->Ist.CAS.details;
        const Int bytes = size_of(block, swap->dataLo) * (swap->dataHi ? 2 : 1);
        /* Most locked instructions are translated as a load followed by a compare-and-swap. */
        if (block->loads.count == 0 && block->instructions[block->count - 1].loads == 0)
            add_access(block, false, swap->addr, bytes, NULL);
        add_access(block, true, swap->addr, bytes, NULL);
        break;
    }
    case Ist_Dirty: {
        const IRDirty *const helper = statement->Ist.Dirty.details;
        if (helper->mFx == Ifx_Read || helper->mFx == Ifx_Modify)
            add_access(block, false, helper->mAddr, helper->mSize, helper->guard);
        if (helper->mFx == Ifx_Write || helper->mFx == Ifx_Modify)
            add_access(block, true, helper->mAddr, helper->mSize, helper->guard);
        break;
    }
    default:
        break;
    }
}

/* Ends the block, since what follows has a header of its own. */
static void begin_another(builder *block)
{
    commit(block);
    if (block->count && !block->is_string)
        block->cursor = word_place(block, block->words);
    block->count = 0;
    block->words = 1;
}

/* Valgrind goes on past a jrcxz or loop, which must end a block as any other branch does. */
static bool ends_with_counted_branch(const builder *block)
{
    const uint8_t *const code = (const uint8_t *)block->instruction_address;
    return block->count && (code[code[0] == ADDRESS_SIZE_PREFIX] & ~3) == FIRST_COUNTED_BRANCH;
}

static void begin_instruction(builder *block, const IRStmt *mark)
{
    const bool is_string = !shared->options.counts_rounds &&
                           is_repeated_string((const uint8_t *)mark->Ist.IMark.addr, mark->Ist.IMark.len);
    if (is_string || block->is_string || ends_with_counted_branch(block))
        begin_another(block);
    block->is_string = is_string;
    write_accesses(block);
    tl_assert(block->count < MAX_BLOCK_INSTRUCTIONS);
    block->instruction_address = mark->Ist.IMark.addr;
    if (block->count == 0)
        block->address = block->instruction_address;
    block->instructions[block->count++] = (recorded_instruction){.length = (uint8_t)mark->Ist.IMark.len};
    block->changed = true;
    if (is_string)
        move_cursor_by(
            block, "string_round_begins", (Addr)string_round_begins,
            mkIRExprVec_2(block->cursor, constant(id_of(block, BLOCK_STRING, block->instructions))));
}

static void note_unknown_instruction(Addr address)
{
    if (shared->unknown_instructions++)
        return;
    shared->unknown_address = address;
    for (size_t i = 0; i < sizeof shared->unknown_code; i++)
        if (VG_(am_is_valid_for_client)(address + i, 1, VKI_PROT_READ))
            shared->unknown_code[i] = ((const uint8_t *)address)[i];
}

static void report_unknown_instruction(builder *block, IRExpr *address)
{
    void *const entry = VG_(fnptr_to_fnentry)((void *)(Addr)note_unknown_instruction);
    addStmtToIRSB(block->out, IRStmt_Dirty(unsafeIRDirty_0_N(0, "note_unknown_instruction", entry,
                                                             mkIRExprVec_1(address))));
}

/* Copies the statements from `first` on, with ours between them. */
static void translate_body(builder *block, const IRSB *original, Int first)
{
    for (Int i = first; i < original->stmts_used; i++) {
        IRStmt *const statement = original->stmts[i];
        /* An instruction that Valgrind cannot decode has a mark of length 0. */
        if (statement->tag == Ist_IMark && statement->Ist.IMark.len)
            begin_instruction(block, statement);
        else if (statement->tag == Ist_Exit && statement->Ist.Exit.jk != Ijk_SigSEGV)
            commit(block);
        else if (block->count)
            add_accesses_of(block, statement);
        addStmtToIRSB(block->out, statement);
    }
    commit(block);
    if (original->jumpkind == Ijk_NoDecode)
        report_unknown_instruction(block, original->next);
}

static bool stays_ahead_and_near(const VexGuestExtents *extents, const IRConst *destination)
{
    return destination->Ico.U64 >= extents->base[0] + extents->len[0] &&
           destination->Ico.U64 / UNCHECKED_BYTES == extents->base[0] / UNCHECKED_BYTES;
}

static bool needs_room_check(const IRSB *original, const VexGuestExtents *extents)
{
    for (Int i = 0; i < original->stmts_used; i++) {
        const IRStmt *const statement = original->stmts[i];
        if (statement->tag == Ist_Exit && statement->Ist.Exit.jk == Ijk_Boring &&
            !stays_ahead_and_near(extents, statement->Ist.Exit.dst))
            return true;
    }
    return original->next->tag != Iex_Const || !stays_ahead_and_near(extents, original->next->Iex.Const.con);
}

/* A full ring sends the thread back to Valgrind's scheduler, and the tool waits there. */
static void add_room_check(builder *block, Addr restart, Int ip_offset)
{
    IRExpr *const limit = evaluate(block->out, Ity_I64, IRExpr_Get(block->shadow + LIMIT_OFFSET, Ity_I64));
    IRExpr *const full = evaluate(block->out, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, limit, block->cursor));
    addStmtToIRSB(block->out, IRStmt_Exit(full, Ijk_Yield, IRConst_U64(restart), ip_offset));
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout,
                 const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word, IRType host_word)
{
    (void)host;
    tl_assert(guest_word == Ity_I64 && host_word == Ity_I64 && extents->n_used == 1);
    static builder block;
    block.out = deepCopyIRSBExceptStmts(original);
    block.shadow = layout->total_sizeB;
    block.count = 0;
    block.is_string = false;
    block.words = 1;

    Int first = 0;
    while (first < original->stmts_used && original->stmts[first]->tag != Ist_IMark)
        addStmtToIRSB(block.out, original->stmts[first++]);
    block.cursor = evaluate(block.out, Ity_I64, IRExpr_Get(block.shadow + CURSOR_OFFSET, Ity_I64));
    if (needs_room_check(original, extents))
        add_room_check(&block, closure->nraddr, layout->offset_IP);
    translate_body(&block, original, first);
    return block.out;
}
