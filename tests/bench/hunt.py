"""Hunts for sampling faults: seeded kernels on random machines, each sampled and simulated in full."""

import argparse
import concurrent.futures
import dataclasses
import hashlib
import os
import pathlib
import random
import shlex
import subprocess
import sys

import hunt_kernels
import hunt_machines
import hunt_scores
import suite
from tables import finish

FILES = suite.FOLDER / "hunt"


@dataclasses.dataclass(frozen=True)
class Pair:
    description: str
    source: pathlib.Path
    program: suite.Program
    machines: tuple[pathlib.Path, pathlib.Path]


def keep(stem: str, suffix: str, text: str) -> pathlib.Path:
    """The name follows the text, since results are cached by their command."""
    path = FILES / f"{stem}-{hashlib.sha256(text.encode()).hexdigest()[:8]}{suffix}"
    FILES.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def make_pair(seed: int, instructions: int) -> Pair:
    machine = hunt_machines.random_machine(random.Random(f"machine {seed}"))
    changes = hunt_machines.random_changes(random.Random(f"changes {seed}"), machine)
    kernel = hunt_kernels.random_kernel(random.Random(f"kernel {seed}"), machine, instructions)
    source = keep(f"kernel-{seed}", ".s", kernel.source)
    binary = source.with_suffix("")

    def build(path: pathlib.Path) -> None:
        subprocess.run(["gcc", "-nostdlib", "-static", "-no-pie", source, "-o", path], check=True)

    difference = " and ".join(f"{key}={value}" for key, value in changes.items())
    return Pair(f"{kernel.description}. On {machine.description()}. Against {difference}", source,
                suite.Program(f"hunt-{seed}", (str(binary),), str(binary.relative_to(suite.FOLDER)), build),
                (keep(f"base-{seed}", ".ini", machine.file_text()), keep(f"other-{seed}", ".ini", machine.changed(changes).file_text())))


def validation_arguments(pair: Pair, given: argparse.Namespace) -> list[str]:
    return ["validate", "--confidence", "95%", "--fraction", given.fraction, "--seeds", str(given.seeds),
            "--machine", str(pair.machines[0]), "--machine", str(pair.machines[1]), "--recorder", suite.RECORDER]


def run_pair(seed: int, given: argparse.Namespace) -> hunt_scores.Score:
    pair = make_pair(seed, given.instructions)
    pair.program.command()  # A kernel that does not build is no fault of Warmbit's, and ends the hunt
    try:
        validation = suite.warmbit(pair.program, *validation_arguments(pair, given))
    except subprocess.CalledProcessError as failure:
        print(f"seed {seed}: warmbit ended with status {failure.returncode}", file=sys.stderr)
        validation = None
    return hunt_scores.score(seed, pair.description, validation)


def show(given: argparse.Namespace) -> None:
    pair = make_pair(given.show, given.instructions)
    print(pair.description, pair.source, shlex.join([str(suite.WARMBIT), *validation_arguments(pair, given), "--", *pair.program.command()]), sep="\n")


def count(text: str) -> int:
    """A positive number, such as 200 or 30M."""
    scale = {"K": 10 ** 3, "M": 10 ** 6, "G": 10 ** 9}.get(text[-1:].upper())
    value = int(text[:-1]) * scale if scale else int(text)
    if value < 1:
        raise ValueError(text)
    return value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--pairs", type=count, default=200, help="kernels, each with a machine of its own")
    parser.add_argument("--first-seed", type=int, default=1, help="of the first pair; the others count up from it")
    parser.add_argument("--seeds", type=count, default=2, help="sampled runs of each pair")
    parser.add_argument("--instructions", type=count, default="25M", help="of each kernel, roughly")
    parser.add_argument("--fraction", default="5%", help="simulated in detail")
    parser.add_argument("--worst", type=count, default=12, help="pairs in the table")
    parser.add_argument("--show", type=int, metavar="SEED", help="build one pair, and print its kernel's path and the command that repeats it")
    given = parser.parse_args()
    if given.show is not None:
        show(given)
        return
    with concurrent.futures.ThreadPoolExecutor(int(os.environ.get("WARMBIT_BENCH_JOBS", len(os.sched_getaffinity(0))))) as pool:
        scores = list(pool.map(lambda seed: run_pair(seed, given), range(given.first_seed, given.first_seed + given.pairs)))
    hunt_scores.report(scores, given.worst)
    finish()


if __name__ == "__main__":
    main()
