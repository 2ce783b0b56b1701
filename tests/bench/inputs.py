"""Generates the suite's inputs. The same bytes come out every time."""

import math
import random
import re
import struct
import wave


def text(path, words):
    """Prose-like: a Zipf vocabulary, with earlier phrases coming back."""
    rng = random.Random(1)
    vocabulary = ["".join(rng.choices("etaoinshrdlucmfwypvbgkqjxz", range(26, 0, -1), k=rng.randint(2, 10)))
                  for _ in range(30000)]
    fresh = iter(rng.choices(vocabulary, [1 / rank for rank in range(1, 30001)], k=words + 8))
    out = []
    while len(out) < words:
        if len(out) > 100 and rng.random() < 0.05:
            start = rng.randrange(len(out) - 12)
            out += out[start:start + rng.randint(3, 12)]
        else:
            out.append(next(fresh))
    path.write_text("\n".join(" ".join(out[i:i + 12]) for i in range(0, words, 12)))


def c_source(path, functions):
    rng = random.Random(2)

    def expression(depth):
        if depth == 0:
            return rng.choice(["a", "b", "c", "i", "p[i]", "s->x", "s->y[i & 7]", str(rng.randrange(1, 99))])
        return f"({expression(depth - 1)} {rng.choice('+-*&|^')} {expression(rng.randrange(depth))})"

    def statement(depth, index):
        kind = rng.randrange(6) if depth else 0
        if kind == 1:
            return f"if ({expression(2)} > b) {{ {statement(depth - 1, index)} }} else {{ {statement(depth - 1, index)} }}"
        if kind == 2:
            return f"for (int i = 0; i < n; i++) {{ {statement(depth - 1, index)} {statement(depth - 1, index)} }}"
        if kind == 3:
            cases = " ".join(f"case {k}: {statement(depth - 1, index)} break;" for k in range(3))
            return f"switch (a & 3) {{ {cases} }}"
        if kind == 4 and index:
            return f"c += f{rng.randrange(index)}(s, p, {expression(1)}, b);"
        return f"{rng.choice(['a', 'b', 'c', 'p[i]', 's->x'])} += {expression(3)};"

    lines = ["struct s { int x, y[8]; };"]
    for index in range(functions):
        body = " ".join(statement(2, index) for _ in range(4))
        lines.append(f"int f{index}(struct s *s, int *p, int n, int b) {{ int a = n, c = 0, i = b; {body} return a + b + c; }}")
    path.write_text("\n".join(lines))


def scaled_orders(path, original, factor):
    """The same statements on tables with more rows: the bounds of the two counts, and the modulus that picks a customer."""
    path.write_text(re.sub(r"(i < |i \* i % )(\d+)", lambda found: f"{found[1]}{int(found[2]) * factor}", original.read_text()))


def linear_program(path, size):
    rng = random.Random(3)

    def terms(columns):
        return "\n + ".join(f"{rng.uniform(1, 9):.3f} x{column}" for column in columns)

    rows = [f"r{row}: {terms(sorted({row, row + size, *rng.sample(range(2 * size), 10)}))} <= {rng.uniform(50, 150):.2f}"
            for row in range(size)]
    path.write_text("\n".join(["Maximize", "obj: " + terms(range(2 * size)), "Subject To", *rows, "End", ""]))


def sound(path, seconds):
    """Notes of several partials over noise, so that the encoder meets both tones and attacks."""
    rng = random.Random(4)
    rate = 44100
    with wave.open(str(path), "wb") as out:
        out.setparams((2, 2, rate, 0, "NONE", ""))
        for _ in range(4 * seconds):
            step = 2 * math.pi * 110 * 2 ** (rng.randrange(48) / 12) / rate
            noise = rng.choice([20, 200, 2000])
            frames = bytearray()
            for i in range(rate // 4):
                tone = 9000 * math.exp(-i / 5000) * (math.sin(step * i) + 0.5 * math.sin(3.01 * step * i))
                frames += struct.pack("<hh", int(tone + noise * rng.random()), int(0.7 * tone + noise * rng.random()))
            out.writeframes(frames)
