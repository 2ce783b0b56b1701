"""Random kernels for the hunt: static assembly programs whose footprints lie around the sizes of a machine's structures.

A phase is an endless loop that leaves when %rcx has counted down. It keeps its place in STATE from one turn to the next:
%r8 is an offset into its array, %r9 to %r13 count nested loops, %r14 is a random number, and %rsi and %rdi are more offsets.
%r15 is the generator's multiplier. All data is and stays zero, so adding a loaded value makes a dependence and nothing else.
"""

import dataclasses
import math
import random

from hunt_machines import Machine

STATE = ("%r8", "%r9", "%r10", "%r11", "%r12", "%r13", "%r14", "%rsi", "%rdi")
COUNTERS = STATE[1:6]
NEXT_RANDOM = ["imul %r15, %r14", "inc %r14"]
# A footprint over its structure's capacity. Policies differ most just above 1.
RATIOS = (0.5, 0.75, 0.9, 1, 1.05, 1.15, 1.3, 1.5, 2, 3, 4)
LEAST_PASSES = 4
USUAL_OVERHEAD = 12  # Instructions in a round for its loops, its random numbers and its extras
LINE, PAGE = 64, 4096
MOST_ARRAY_BYTES = 64 << 20
MOST_CODE_BLOCKS = 12000
ACCESSES = {
    "load": ["add {at}, %rax"],
    "dependent load": ["mov {at}, %rdx", "add %rdx, %r8", "add %rdx, %r14"],
    "store": ["movq $0, {at}"],
    "update": ["addq $0, {at}"],
    "non-temporal store": ["xor %edx, %edx", "movnti %rdx, {at}"],
    "prefetch": ["prefetcht0 {at}"],
    "prefetch and later load": ["prefetcht0 {at}", "add {last}, %rax", "mov %r8, %rdi"],
}
ACCESS_WEIGHTS = (6, 3, 3, 3, 1, 1, 1)


@dataclasses.dataclass(frozen=True)
class Phase:
    """Or an extra piece of its loop."""
    description: str
    code: list[str]  # A whole phase leaves by a jump to `9f`
    round_instructions: float  # For each count of %rcx, roughly
    data: list[str] = dataclasses.field(default_factory=list)


@dataclasses.dataclass(frozen=True)
class Footprint:
    structure: str
    count: int
    unit: int  # The bytes of a line, or of a page

    def description(self) -> str:
        return f"{self.count * self.unit >> 10}K ({self.structure})"


@dataclasses.dataclass(frozen=True)
class Walk:
    """An order of offsets: nested loops as (count, step), innermost first, or else `draw`, which computes each."""
    description: str
    span: int
    loops: list[tuple[int, int]]
    draw: list[str] = dataclasses.field(default_factory=list)
    restart: list[str] = dataclasses.field(default_factory=list)
    first: int = 0


@dataclasses.dataclass(frozen=True)
class Kernel:
    description: str
    source: str


def filler(count: int) -> list[str]:
    return [("add $3, %rbx", "xor %rbx, %rbp", "lea 1(%rbp), %edx", "rol $5, %rbp")[i % 4] for i in range(count)]


def random_below(count: int, register: str) -> list[str]:
    return [*NEXT_RANDOM, f"mov %r14, {register}", f"shr $32, {register}", f"imul ${count}, {register}", f"shr $32, {register}"]


def data_footprint(dice: random.Random, machine: Machine, most_units: int) -> Footprint:
    capacities = [Footprint(level, machine.number(f"{level}.size") // LINE, LINE) for level in machine.levels() if level != "l1i"]
    # The last level twice, since it remembers longest.
    capacities += [capacities[-1], *(Footprint(tlb, machine.number(f"{tlb}.entries"), PAGE) for tlb in ("dtlb", "stlb"))]
    chosen = dice.choice([one for one in capacities if 0 < one.count <= most_units] or capacities[:1])
    return dataclasses.replace(chosen, count=max(2, min(int(chosen.count * dice.choice(RATIOS)), most_units)))


def strided(dice: random.Random, size: Footprint, most_accesses: int) -> Walk:
    strides = [8, 16, 32, 64, 64, 128, 192, 256, 320, 512, 1024, 2048, 4096, 4160, 8192, 8 * dice.randint(9, 600)]
    counts = {stride: size.count * max(stride, size.unit) // stride for stride in strides}
    stride = dice.choice([one for one in strides if counts[one] <= most_accesses and counts[one] * one <= MOST_ARRAY_BYTES] or [size.unit])
    span = counts[stride] * stride
    if dice.random() < 0.2:
        return Walk(f"stride -{stride}", span, [(counts[stride], -stride)], first=span - stride)
    return Walk(f"stride {stride}", span, [(counts[stride], stride)])


def matrix(dice: random.Random, size: Footprint, most_accesses: int) -> tuple[int, int, int]:
    """Its rows, the bytes from one to the next, and the bytes from one visited element to the next."""
    total = size.count * size.unit
    # From square to very wide, where a short column crowds into a few sets and is used again soon.
    pitch = max(256, 1 << min(round(math.log2(8 * total) / 2) + dice.randint(0, 5), total.bit_length() - 4)) + dice.choice((0, 0, 0, LINE))
    element = next((one for one in (8, 16, 32, 64, 256, 1024) if total // one <= most_accesses and one < pitch), pitch)
    return max(2, total // pitch), pitch, element


def columns(dice: random.Random, size: Footprint, most_accesses: int) -> Walk:
    rows, pitch, element = matrix(dice, size, most_accesses)
    return Walk(f"columns of pitch {pitch}", rows * pitch, [(rows, pitch), (pitch // element, element)])


def tiles(dice: random.Random, size: Footprint, most_accesses: int) -> Walk:
    repeats = dice.choice((1, 2, 4))
    rows, pitch, element = matrix(dice, size, most_accesses // repeats)
    side = dice.choice((8, 16, 32, 64))
    height, width = min(side, rows), min(side, pitch // element)
    inside = dice.sample([(width, element), (height, pitch)], 2)
    return Walk(f"{height}x{width} tiles of pitch {pitch}", rows * pitch,
                [*inside, (repeats, 0), (pitch // element // width, width * element), (rows // height, height * pitch)])


def chunks(dice: random.Random, size: Footprint, most_accesses: int) -> Walk:
    repeats = dice.choice((2, 2, 3, 4))
    total = min(size.count * size.unit // LINE, most_accesses // repeats) or 1
    lines = min(total, round(2 ** dice.uniform(5, 12)))
    return Walk(f"chunks of {lines} lines, {repeats} times each", total * LINE, [(lines, LINE), (repeats, 0), (total // lines, lines * LINE)])


def conflicts(dice: random.Random, machine: Machine, most_accesses: int) -> tuple[Walk, Footprint]:
    """Columns with more rows than a set of an upper cache has ways, so that the last level sees even their quick reuse."""
    levels = [level for level in machine.levels() if level != "l1i"]
    upper, last = levels[-2:][0], levels[-1]
    ways = machine.number(f"{upper}.ways")
    rows, pitch = math.ceil(ways * dice.choice((1.1, 1.5, 2, 3))), machine.number(f"{upper}.size") // ways
    element = dice.choice((8, 16, 32))
    total = min(machine.number(f"{last}.size") * dice.choice((1, 2, 4, 8)), most_accesses * element)
    matrices, width = max(1, total // (rows * pitch)), max(LINE, min(pitch, total // rows))
    return (Walk(f"columns that overflow a set of {upper}", matrices * rows * pitch, [(rows, pitch), (width // element, element), (matrices, rows * pitch)]),
            Footprint(last, matrices * rows * width // LINE, LINE))


def scattered(dice: random.Random, size: Footprint, _most_accesses: int) -> Walk:
    # One line of each page, at a place that moves from page to page or does not.
    step = size.unit + (dice.choice((0, LINE)) if size.unit == PAGE else 0)
    repeats = dice.random() < 0.4
    return Walk("a repeated random order" if repeats else "random", size.count * step, [(size.count, 0)],
                [*random_below(size.count, "%r8"), f"imul ${step}, %r8"], ["mov $1, %r14d"] if repeats else [])


def nest(walk: Walk, body: list[str]) -> list[str]:
    """A turn that begins with the counters at zero is the first."""
    counts = [f"mov ${count}, {counter}" for (count, _), counter in zip(walk.loops, COUNTERS)]
    code = ["test %r9, %r9", "jnz 2f", "1:", f"mov ${walk.first}, %r8", *counts, *walk.restart, "2:", *walk.draw, *body, "dec %rcx", "jz 9f"]
    gone = 0  # How far the loop inside has moved the offset
    for (count, step), counter, reset in zip(walk.loops, COUNTERS, counts):
        code += [f"add ${step - gone}, %r8", f"dec {counter}", "jnz 2b", reset]
        gone = count * step
    return [*code, "jmp 1b"]


def array(name: str, size: int) -> list[str]:
    """With room for an access that straddles its end."""
    return [".bss", f".balign {PAGE}", f"{name}: .skip {size + PAGE}"]


def now_and_then(description: str, period: int, code: list[str], data: list[str]) -> Phase:
    return Phase(f"{description} in {period}", [f"test ${period - 1}, %ecx", "jnz 3f", *code, "3:"], 2 + len(code) / period, data)


def scan(dice: random.Random, machine: Machine, name: str, most_accesses: int) -> Phase:
    """The other half of a transpose, or a stream that competes with a hot set."""
    step = dice.choice((8, 8, LINE))
    size = data_footprint(dice, machine, max(2, most_accesses * step // LINE))
    span = min(size.count * size.unit, most_accesses * step)
    code = [dice.choice(("add {}, %rax", "movq $0, {}")).format(f"{name}_scan(%rsi)"),
            "xor %edx, %edx", f"add ${step}, %rsi", f"cmp ${span}, %rsi", "cmovae %rdx, %rsi"]
    return Phase(f"a scan of {span >> 10}K", code, len(code), array(f"{name}_scan", span))


def look_ups(dice: random.Random, machine: Machine, name: str, most_accesses: int) -> Phase:
    """A table whose lines the walk may push out."""
    period = dice.choice((2, 8, 32))
    lines = max(2, min(machine.number(f"{machine.levels()[-1]}.size") // LINE // dice.choice((2, 2, 4, 16)), most_accesses // period))
    code = [*random_below(lines, "%rdx"), f"imul ${LINE}, %rdx", f"mov {name}_table(%rdx), %rdx", "add %rdx, %r14"]
    return now_and_then(f"a look-up in {lines * LINE >> 10}K once", period, code, array(f"{name}_table", lines * LINE))


def flushes(dice: random.Random, _machine: Machine, name: str, _most_accesses: int) -> Phase:
    return now_and_then("a flush once", 1 << dice.randint(2, 10), [f"clflush {name}(%r8)"], [])


def data_phase(dice: random.Random, machine: Machine, name: str, instructions: int) -> Phase:
    kind = dice.choices(list(ACCESSES), ACCESS_WEIGHTS)[0]
    straddles = dice.random() < 0.12
    shift = LINE - 4 if straddles else 0
    body = [line.format(at=f"{name}+{shift}(%r8)", last=f"{name}+{shift}(%rdi)") for line in ACCESSES[kind]] + filler(dice.choice((0, 2, 6, 16)))
    most_accesses = max(2, instructions // (len(body) + USUAL_OVERHEAD) // LEAST_PASSES)
    odds = {scan: 0.3, look_ups: 0.3, flushes: 0.1}
    if dice.random() < 0.2:
        walk, size = conflicts(dice, machine, most_accesses)
        odds[look_ups] = 0.8
    else:
        size = data_footprint(dice, machine, most_accesses)
        walk = dice.choices((strided, columns, tiles, chunks, scattered), (3, 2, 1, 1, 2))[0](dice, size, most_accesses)
    extras = [extra(dice, machine, name, most_accesses) for extra, share in odds.items() if dice.random() < share]
    words = [f"straddling {kind}" if straddles else kind, walk.description, size.description(), *(f"with {extra.description}" for extra in extras)]
    return Phase(", ".join(words), nest(walk, body + [line for extra in extras for line in extra.code]),
                 len(walk.draw) + len(body) + sum(extra.round_instructions for extra in extras) + 5 + 4 / walk.loops[0][0],
                 array(name, walk.span) + [line for extra in extras for line in extra.data])


def code_phase(dice: random.Random, machine: Machine, name: str, instructions: int) -> Phase:
    work = filler(dice.choice((4, 8, 14)))
    capacities = [Footprint(level, machine.number(f"{level}.size") // LINE, LINE) for level in ("l1i", "l2")]
    capacities += [Footprint("op cache", machine.number("op_cache.entries") // (len(work) + 1), LINE),
                   Footprint("itlb", machine.number("itlb.entries"), PAGE)]
    size = dice.choice([one for one in capacities if one.count])
    most = min(MOST_CODE_BLOCKS, instructions // (len(work) + 12) // LEAST_PASSES)
    size = dataclasses.replace(size, count=max(2, min(int(size.count * dice.choice(RATIOS)), most)))
    step = size.unit + (LINE if size.unit == PAGE else 0)
    how = dice.choice(("jumps in order", "shuffled jumps", "random calls"))
    if how == "random calls":
        code = ["1:", *random_below(size.count, "%r8"), f"imul ${step}, %r8", f"add ${name}, %r8", "call *%r8", "dec %rcx", "jnz 1b", "jmp 9f"]
        ends, round_instructions = ["ret"] * size.count, len(work) + 12
    else:
        order = [0, *(dice.sample(range(1, size.count), size.count - 1) if how == "shuffled jumps" else range(1, size.count))]
        successors = dict(zip(order, order[1:]))
        code = ["1:", f"call {name}", "dec %rcx", "jnz 1b", "jmp 9f"]
        ends = [f"jmp {name}+{successors[i] * step}" if i in successors else "ret" for i in range(size.count)]
        round_instructions = size.count * (len(work) + 1) + 3
    code += [f".balign {PAGE}", f"{name}:", *("; ".join([f".org {name}+{i * step}", *work, end]) for i, end in enumerate(ends))]
    return Phase(f"code, {how}, {size.description()}", code, round_instructions)


def branch_phase(dice: random.Random, _machine: Machine, name: str, instructions: int) -> Phase:
    sites = dice.choice([count for count in (1, 4, 16, 64, 256, 1024, 4096) if count == 1 or count * 1000 <= instructions])
    period = dice.choice((2, 3, 7, 16, 50, 200, 1000, 5000))
    random_share = dice.choice((0, 0, 0.1, 0.5, 1))
    work = filler(dice.choice((1, 3, 6)))
    code, round_instructions = ["1:"], 6.0
    for _ in range(sites):
        if dice.random() < random_share:
            taken = dice.choice((0.5, 0.8, 0.97))
            test = [*NEXT_RANDOM, "mov %r14, %rdx", "shr $48, %rdx", f"cmp ${int(taken * 65536)}, %edx", "jb 3f"]
        else:
            taken = 0.5
            test = [f"testb ${1 << dice.randrange(8)}, {name}+{dice.randrange(period)}(%r8)", "jz 3f"]
        code += [*test, "inc %rax", "3:", *work]
        round_instructions += len(test) + 1 - taken + len(work)
    code += ["xor %edx, %edx", "inc %r8", f"cmp ${period}, %r8", "cmovae %rdx, %r8", "dec %rcx", "jnz 1b", "jmp 9f"]
    pattern = ".byte " + ",".join(str(byte) for byte in dice.randbytes(period))
    return Phase(f"{sites} branches, {random_share:.0%} random, the rest of period {period}", code, round_instructions,
                 [".data", f"{name}:", pattern, pattern])


def turn(phase: Phase, name: str, instructions: int) -> list[str]:
    slots = [f"{name}_state+{8 * i}" for i in range(len(STATE))]
    return [*(f"mov {slot}, {register}" for slot, register in zip(slots, STATE)),
            f"mov ${max(1, round(instructions / phase.round_instructions))}, %rcx", *phase.code, "9:",
            *(f"mov {register}, {slot}" for slot, register in zip(slots, STATE))]


def random_kernel(dice: random.Random, machine: Machine, instructions: int) -> Kernel:
    """One to four phases of uneven length, which may take several turns each."""
    weights = [20 ** dice.random() for _ in range(dice.randint(1, 4))]
    turns = dice.choice((1, 1, 2, 5, 30)) if len(weights) > 1 else 1
    code, data, descriptions = [], [], []
    for index, weight in enumerate(weights):
        name, share = f"phase{index}", weight / sum(weights)
        phase = dice.choices((data_phase, code_phase, branch_phase), (7, 1.5, 1.5))[0](dice, machine, name, int(share * instructions))
        code += [f"# {phase.description}", *turn(phase, name, int(share * instructions / turns))]
        data += [*phase.data, ".bss", ".balign 8", f"{name}_state: .skip {8 * len(STATE)}"]
        descriptions.append(f"{share:.0%} {phase.description}")
    # The stack is its own, so that the environment cannot move it.
    lines = [".text", ".globl _start", "_start:", "mov $stack_top, %rsp", "movabs $6364136223846793005, %r15", "next_turn:", *code,
             "decq turns", "jnz next_turn", "mov $60, %eax", "xor %edi, %edi", "syscall", *data,
             ".bss", f".balign {LINE}", f".skip {PAGE}", "stack_top:", ".data", ".balign 8", f"turns: .quad {turns}",
             '.section .note.GNU-stack, "", @progbits']
    return Kernel("; ".join(descriptions) + (f"; {turns} turns" if turns > 1 else ""), "\n".join(lines) + "\n")
