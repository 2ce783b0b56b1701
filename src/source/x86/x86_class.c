#include "source/x86/x86_class.h"

#include "base/memory.h"

#include <string.h>

typedef struct class_rule {
    const char *beginnings; /* Of mnemonics, each after a space; AVX's leading v is left out */
    operation operation;
    bool moves;
} class_rule;

/* In each list the first rule that fits wins. */
static const class_rule x87_rules[] = {
    {" fdiv fidiv", OP_FP_DIVIDE, false},
    {" fsqrt", OP_FP_SQRT, false},
    {" fmul fimul", OP_FP_MULTIPLY, false},
    {" fsin fcos fptan fpatan f2xm1 fyl2x fscale fprem fxtract frndint fbld fbstp", OP_FP_COMPLEX, false},
    {" fadd fiadd fsub fisub fcom fucom ficom ftst fxam fild fist", OP_FP_ADD, false},
    {" fldenv fnstenv fnsave frstor fninit fnclex", OP_SYSTEM, false},
    {" fxch fnop fwait ffree fincstp fdecstp", OP_NONE, false},
    {" fld fst fnst", OP_VECTOR, true},
    {" fabs fchs fcmov", OP_VECTOR, false},
};

static const class_rule vector_rules[] = {
    {" div", OP_FP_DIVIDE, false},
    {" sqrt", OP_FP_SQRT, false},
    {" mul fmadd fmsub fnmadd fnmsub dpp rcp rsqrt", OP_FP_MULTIPLY, false},
    {" add sub hadd hsub min max cmp comi ucomi cvt round", OP_FP_ADD, false},
    {" pmul pmadd psad mpsad pclmul aes sha phmin pcmpestr pcmpistr", OP_VECTOR_MULTIPLY, false},
    {" movmsk pmovmsk", OP_VECTOR, false},
    {" mov lddqu broadcast pbroadcast", OP_VECTOR, true},
    {" zero emms", OP_NONE, false},
    {" ldmxcsr stmxcsr", OP_ALU, true},
    {" p and or xor shuf unpck blend insert extract mask gather test scatter k align compress expand",
     OP_VECTOR, false},
};

static const class_rule integer_rules[] = {
    {" div idiv", OP_DIVIDE, false},
    {" mul imul popcnt lzcnt tzcnt bsf bsr pdep pext crc32 shld shrd", OP_MULTIPLY, false},
    {" nop endbr prefetch rdssp incssp", OP_NONE, false},
    {" lfence", OP_LOAD_FENCE, false},
    {" pause", OP_PAUSE, false},
    {" mfence", OP_FENCE, false},
    {" clflush clwb cldemote sfence", OP_ALU, false},
    {" syscall cpuid serialize rdtsc rdrand rdseed xgetbv xsave xrstor fxsave fxrstor int ud", OP_SYSTEM,
     false},
    {" mov push pop lods stos leave", OP_ALU, true},
    {" ad sub sbb and or xor not neg inc dec cmp test lea sh sa ro rc set cmov j call ret loop bt bswap "
     "bextr bls bzhi"
     " xchg xadd xlat cbw cwd cdq cqo clc cld cmc stc std lahf scas enter",
     OP_ALU, false},
};

typedef struct form_rule {
    const char *beginnings;
    operation operation;
    form form;
} form_rule;

/* Within an operation the first rule that fits wins. An empty beginning fits all. */
static const form_rule form_rules[] = {
    {" rcl rcr", OP_ALU, FORM_ROTATE_THROUGH_CARRY},
    {" sh sa ro", OP_ALU, FORM_SHIFT},
    {" cmovbe cmovnbe setbe setnbe", OP_ALU, FORM_USES_BOTH_FLAGS},
    {" cdqe cwde", OP_ALU, FORM_ALU},
    {" adc adox sbb cmov set cwd cdq cqo lahf", OP_ALU, FORM_USES_FLAGS},
    {" bt", OP_ALU, FORM_BIT_TEST},
    {" andn bls bzhi bswap", OP_ALU, FORM_BIT_MANIPULATION},
    {" bextr", OP_ALU, FORM_BIT_FIELD},
    {" lea", OP_ALU, FORM_LEA},
    {" xchg xadd", OP_ALU, FORM_EXCHANGE},
    {" cmpxchg", OP_ALU, FORM_COMPARE_EXCHANGE},
    {" cmps scas", OP_ALU, FORM_STRING},
    {" jmp call ret", OP_ALU, FORM_JUMP},
    {" j loop", OP_ALU, FORM_BRANCH},
    {" ", OP_ALU, FORM_ALU},
    {" lzcnt tzcnt", OP_MULTIPLY, FORM_BIT_COUNT},
    {" popcnt bs", OP_MULTIPLY, FORM_BIT_SCAN},
    {" shld shrd", OP_MULTIPLY, FORM_DOUBLE_SHIFT},
    {" mul", OP_MULTIPLY, FORM_MULTIPLY_WIDE},
    {" ", OP_MULTIPLY, FORM_MULTIPLY},
    {" ", OP_DIVIDE, FORM_DIVIDE_32},
    {" zeroupper zeroall emms", OP_NONE, FORM_VECTOR_CLEAR},
    {" ", OP_NONE, FORM_NONE},

    {" movmsk pmovmsk", OP_VECTOR, FORM_VECTOR_TO_GENERAL},
    {" pextr extractps", OP_VECTOR, FORM_VECTOR_EXTRACT},
    {" pinsr", OP_VECTOR, FORM_VECTOR_INSERT},
    {" ptest test", OP_VECTOR, FORM_VECTOR_TEST},
    {" gather pgather scatter pscatter", OP_VECTOR, FORM_VECTOR_GATHER},
    {" phadd phsub", OP_VECTOR, FORM_VECTOR_HORIZONTAL},
    {" blendv pblendv mask pmask", OP_VECTOR, FORM_VECTOR_BLEND},
    {" permil pshuf shuf unpck punpck pack palign pslldq psrldq insertps pblendw movh movl movs movddup pmov "
     "broadcast pbroadcast",
     OP_VECTOR, FORM_VECTOR_SHUFFLE},
    {" perm insert extract align compress expand pcompress pexpand pcmpgtq", OP_VECTOR,
     FORM_VECTOR_CROSS_LANE},
    {" psll psrl psra pro", OP_VECTOR, FORM_VECTOR_SHIFT},
    {" pcmp pmin pmax pavg pabs psign padds paddus psubs psubus", OP_VECTOR, FORM_VECTOR_COMPARE},
    {" padd psub", OP_VECTOR, FORM_VECTOR_ADD},
    {" ", OP_VECTOR, FORM_VECTOR_LOGIC},
    {" pmulld pmullq", OP_VECTOR_MULTIPLY, FORM_VECTOR_MULTIPLY_32},
    {" psad mpsad", OP_VECTOR_MULTIPLY, FORM_VECTOR_CROSS_LANE},
    {" pcmp", OP_VECTOR_MULTIPLY, FORM_VECTOR_STRING},
    {" pclmul aes sha phmin", OP_VECTOR_MULTIPLY, FORM_VECTOR_CRYPTO},
    {" ", OP_VECTOR_MULTIPLY, FORM_VECTOR_MULTIPLY},

    {" f", OP_FP_ADD, FORM_X87_ADD},
    {" comi ucomi", OP_FP_ADD, FORM_VECTOR_TO_GENERAL},
    {" min max cmp", OP_FP_ADD, FORM_FP_COMPARE},
    {" hadd hsub", OP_FP_ADD, FORM_VECTOR_HORIZONTAL},
    {" round", OP_FP_ADD, FORM_FP_ROUND},
    {" cvtdq2ps cvtps2dq cvttps2dq", OP_FP_ADD, FORM_FP_CONVERT},
    {" cvtsd2si cvtss2si cvttsd2si cvttss2si", OP_FP_ADD, FORM_FP_TO_GENERAL},
    {" cvt", OP_FP_ADD, FORM_FP_CHANGE_WIDTH},
    {" ", OP_FP_ADD, FORM_FP_ADD},
    {" fmul fimul", OP_FP_MULTIPLY, FORM_X87_MULTIPLY},
    {" f", OP_FP_MULTIPLY, FORM_FP_FUSED},
    {" ", OP_FP_MULTIPLY, FORM_FP_MULTIPLY},
    {" divss divps", OP_FP_DIVIDE, FORM_FP_DIVIDE_32},
    {" ", OP_FP_DIVIDE, FORM_FP_DIVIDE_64},
    {" sqrtss sqrtps", OP_FP_SQRT, FORM_FP_SQRT_32},
    {" ", OP_FP_SQRT, FORM_FP_SQRT_64},
    {" ", OP_FP_COMPLEX, FORM_X87_COMPLEX},
};

static bool begins_with_any(const char *mnemonic, const char *beginnings)
{
    for (const char *word = beginnings; *word;) {
        const size_t length = strcspn(++word, " ");
        if (!strncmp(mnemonic, word, length))
            return true;
        word += length;
    }
    return false;
}

static form form_of(operation kind, const char *mnemonic)
{
    for (const form_rule *rule = form_rules; rule < form_rules + COUNT_OF(form_rules); rule++)
        if (rule->operation == kind && begins_with_any(mnemonic, rule->beginnings))
            return rule->form;
    return FORM_SYSTEM;
}

static bool is_vector(const ZydisDecodedInstruction *decoded)
{
    switch (decoded->meta.category) {
    case ZYDIS_CATEGORY_BMI1:
    case ZYDIS_CATEGORY_BMI2:
    case ZYDIS_CATEGORY_PREFETCH:
    case ZYDIS_CATEGORY_MISC:
        return false;
    default:
        break;
    }
    switch (decoded->meta.isa_ext) {
    case ZYDIS_ISA_EXT_SSE4:
        return decoded->mnemonic != ZYDIS_MNEMONIC_POPCNT && decoded->mnemonic != ZYDIS_MNEMONIC_CRC32;
    case ZYDIS_ISA_EXT_MMX:
    case ZYDIS_ISA_EXT_SSE:
    case ZYDIS_ISA_EXT_SSE2:
    case ZYDIS_ISA_EXT_SSE3:
    case ZYDIS_ISA_EXT_SSSE3:
    case ZYDIS_ISA_EXT_AES:
    case ZYDIS_ISA_EXT_SHA:
    case ZYDIS_ISA_EXT_PCLMULQDQ:
        return decoded->mnemonic != ZYDIS_MNEMONIC_FXSAVE && decoded->mnemonic != ZYDIS_MNEMONIC_FXRSTOR &&
               decoded->mnemonic != ZYDIS_MNEMONIC_FXSAVE64 && decoded->mnemonic != ZYDIS_MNEMONIC_FXRSTOR64;
    default:
        return decoded->encoding != ZYDIS_INSTRUCTION_ENCODING_LEGACY;
    }
}

typedef enum family { FAMILY_INTEGER, FAMILY_X87, FAMILY_VECTOR, FAMILIES } family;

static x86_class search_rules(family kind, const char *mnemonic)
{
    static const class_rule *const rules[FAMILIES] = {integer_rules, x87_rules, vector_rules};
    static const size_t counts[FAMILIES] = {COUNT_OF(integer_rules), COUNT_OF(x87_rules),
                                            COUNT_OF(vector_rules)};
    mnemonic += kind == FAMILY_VECTOR && *mnemonic == 'v';
    for (const class_rule *rule = rules[kind]; rule < rules[kind] + counts[kind]; rule++)
        if (begins_with_any(mnemonic, rule->beginnings))
            return (x86_class){.operation = rule->operation,
                               .form = form_of(rule->operation, mnemonic),
                               .known = true,
                               .moves = rule->moves,
                               .is_barrier =
                                   begins_with_any(mnemonic, " lfence mfence pause syscall cpuid serialize")};
    return (x86_class){.operation = OP_ALU, .form = FORM_ALU};
}

x86_class x86_classify(const ZydisDecodedInstruction *decoded)
{
    /* Searching each time would take as long as all the rest of decoding. */
    static x86_class found[FAMILIES][ZYDIS_MNEMONIC_MAX_VALUE + 1];
    const bool exchanges_with_memory = decoded->mnemonic == ZYDIS_MNEMONIC_XCHG &&
                                       (decoded->attributes & ZYDIS_ATTRIB_HAS_MODRM) &&
                                       decoded->raw.modrm.mod != 3;
    if ((decoded->attributes & ZYDIS_ATTRIB_HAS_LOCK) || exchanges_with_memory)
        return (x86_class){.operation = OP_ATOMIC, .form = FORM_SYSTEM, .known = true, .is_barrier = true};
    const bool is_x87 =
        decoded->meta.category == ZYDIS_CATEGORY_X87_ALU || decoded->meta.category == ZYDIS_CATEGORY_FCMOV;
    const family kind = is_x87 ? FAMILY_X87 : is_vector(decoded) ? FAMILY_VECTOR : FAMILY_INTEGER;
    x86_class *const class = &found[kind][decoded->mnemonic];
    if (!class->known)
        *class = search_rules(kind, ZydisMnemonicGetString(decoded->mnemonic));
    return *class;
}
