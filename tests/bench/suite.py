"""The benchmark programs, and how to run Warmbit on them with cached results."""

import concurrent.futures
import dataclasses
import hashlib
import json
import os
import pathlib
import shutil
import subprocess
import sys
import time
import typing

import inputs

HERE = pathlib.Path(__file__).resolve().parent
WARMBIT = pathlib.Path(os.environ.get("WARMBIT", HERE.parents[1] / "build" / "warmbit")).resolve()
FOLDER = pathlib.Path(os.environ.get("WARMBIT_BENCH_DIR", HERE.parents[1] / "build" / "bench")).resolve()
RECORDER = os.environ.get("WARMBIT_BENCH_RECORDER", "native")
TIMED_JSON = "timed.json"  # Where a timed run writes its result, which is not cached
# The environment sits on the stack and seeds hash tables, so it is part of the input.
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "LC_ALL": "C", "PYTHONHASHSEED": "0", "PERL_HASH_SEED": "0", "PERL_PERTURB_KEYS": "0"}


@dataclasses.dataclass(frozen=True)
class Program:
    name: str
    words: tuple
    input_name: str = ""
    make_input: typing.Callable = None

    def command(self):
        """Makes the input if need be. The command runs in FOLDER."""
        FOLDER.mkdir(parents=True, exist_ok=True)
        for script in (HERE / "programs").iterdir():
            if script.is_file() and not (FOLDER / script.name).exists():
                shutil.copy(script, FOLDER)
        if self.make_input and not (FOLDER / self.input_name).exists():
            self.make_input(FOLDER / f"{self.input_name}.part")
            (FOLDER / f"{self.input_name}.part").rename(FOLDER / self.input_name)
        first = self.words[0]
        if first == "cc1":
            first = subprocess.check_output(["gcc", "-print-prog-name=cc1"], text=True).strip()
        if not shutil.which(first, path=ENVIRONMENT["PATH"]):
            sys.exit(f"{first} is missing; ./bootstrap bench installs the suite's programs")
        return [first, *self.words[1:]]


PROGRAMS = [
    Program("bzip2", ("bzip2", "-c", "bzip2.txt"), "bzip2.txt", lambda path: inputs.text(path, 1400000)),
    Program("perl", ("perl", "concordance.pl", "perl.txt"), "perl.txt", lambda path: inputs.text(path, 180000)),
    Program("cc1", ("cc1", "-quiet", "-O2", "-frandom-seed=1", "-o", "-", "cc1.c"), "cc1.c", lambda path: inputs.c_source(path, 46)),
    Program("lame", ("lame", "--quiet", "-h", "lame.wav", "-"), "lame.wav", lambda path: inputs.sound(path, 13)),
    Program("gzip", ("gzip", "-6", "-c", "gzip.txt"), "gzip.txt", lambda path: inputs.text(path, 2550000)),
    Program("xz", ("xz", "-6", "-T1", "-c", "xz.txt"), "xz.txt", lambda path: inputs.text(path, 290000)),
    Program("sqlite3", ("sqlite3", ":memory:", ".read orders.sql")),
    Program("python3", ("python3", "-S", "graph.py")),
    Program("glpsol", ("glpsol", "--lp", "glpsol.lp"), "glpsol.lp", lambda path: inputs.linear_program(path, 1140)),
]

# Each runs 50 G instructions or more. xz works on 300 MB.
LONG_PROGRAMS = [
    Program("long-xz", ("xz", "-9", "-T1", "-c", "long-xz.txt"), "long-xz.txt", lambda path: inputs.text(path, 4200000)),
    Program("long-sqlite3", ("sqlite3", ":memory:", ".read long-orders.sql"), "long-orders.sql",
            lambda path: inputs.scaled_orders(path, HERE / "programs" / "orders.sql", 14)),
    Program("long-cc1", ("cc1", "-quiet", "-O2", "-frandom-seed=1", "-o", "-", "long-cc1.c"), "long-cc1.c",
            lambda path: inputs.c_source(path, 780)),
]


def build_hard(path):
    subprocess.run(["gcc", "-O2", HERE.parent / "programs" / "hard.c", "-o", path], check=True)


def hard_program(kind, millions=1000):
    return Program(kind, (str(FOLDER / "hard"), kind, str(millions)), "hard", build_hard)


GRAPH = hard_program("graph", 400)
HARD_PROGRAMS = [
    *map(hard_program, ["bursts", "collector", "finale", "needles", "conflicts", "pages", "branches", "dispatch",
                        "overlaps", "crowd", "growth"]),
    Program("lua", ("lua5.4", "heap.lua")),
]
LONG_HARD_PROGRAMS = [dataclasses.replace(hard_program(program.name, 20000), name=f"long-{program.name}")
                      for program in HARD_PROGRAMS if program.input_name == "hard"]


def execute(command):
    subprocess.run(command, cwd=FOLDER, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)


def timed(*command):
    start = time.perf_counter()
    execute(command)
    return time.perf_counter() - start


def timed_result():
    return json.loads((FOLDER / TIMED_JSON).read_text())


def warmbit(program, *arguments):
    """The JSON result of a command. It is kept, under a key that includes the binary."""
    command = program.command()
    arguments = arguments if "--recorder" in arguments else (*arguments, "--recorder", RECORDER)
    key = hashlib.sha256(WARMBIT.read_bytes() + json.dumps([arguments, command]).encode()).hexdigest()[:16]
    path = FOLDER / "results" / f"{program.name}-{key}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        # An interrupted run writes a partial result, which must not be kept.
        execute([WARMBIT, *arguments, "--threads", "1", "--quiet", "--json", path.with_suffix(".part"), "--", *command])
        path.with_suffix(".part").rename(path)
    return json.loads(path.read_text())


def warmbit_on_all(programs, *arguments):
    """The same for many programs, one per core. Not for timing."""
    for program in programs:
        program.command()
    with concurrent.futures.ThreadPoolExecutor(int(os.environ.get("WARMBIT_BENCH_JOBS", len(os.sched_getaffinity(0))))) as pool:
        return list(pool.map(lambda program: warmbit(program, *arguments), programs))
