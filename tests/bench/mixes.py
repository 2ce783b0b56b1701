"""Mixes of 2, 4 and 8 cores, sampled at 2% and simulated in full: their accuracy, or with --time their speed and memory."""

import argparse
import hashlib
import json
import os
import shlex
import statistics
import subprocess
import time

import suite
from tables import finish, half_width, mean, percent, table, target, times

SAMPLING = ("--fraction", "2%", "--confidence", "95%")
KERNELS = ("stream", "table", "phases")  # Of programs/neighbour.c
# The cores share the default machine's 2 MB and 8 bytes a cycle, unless there are options.
MIXES = [
    ("xz bzip2", ()),
    ("table table", ()),
    ("stream stream", ()),
    ("phases table", ()),
    ("cc1 stream", ("--machine", "skylake", "--set", "llc.size=1536K")),
    ("xz bzip2 cc1 python3", ()),
    ("gzip perl lame sqlite3", ("--set", "llc.size=1M", "--set", "llc.inclusion=inclusive")),
    ("stream stream xz phases", ("--set", "l2.prefetcher=stream")),
    ("phases table bzip2 collector", ("--set", "llc.replacement=ship")),
    ("xz bzip2 cc1 python3 gzip perl lame sqlite3", ()),
    ("stream stream phases table xz bzip2 cc1 bursts", ("--set", "llc.size=512K", "--set", "llc.per_core=on", "--set", "memory.bandwidth=16")),
]


def build_neighbour(path):
    subprocess.run(["gcc", "-O2", suite.HERE / "programs" / "neighbour.c", "-o", path], check=True)


def command_of(name, millions):
    """Each runs on past the limit."""
    program = (suite.Program(name, (str(suite.FOLDER / "neighbour"), name, str(4 * millions)), "neighbour", build_neighbour) if name in KERNELS else
               next((program for program in suite.PROGRAMS if program.name == name), None) or suite.hard_program(name, 2 * millions))
    return program.command()


def words_of(mix, millions):
    names, options = mix
    return [*options, "--limit", f"{millions}M", *(word for name in names.split() for word in ("--core", shlex.join(command_of(name, millions))))]


def validation(mix, millions, seeds):
    """It is kept, under a key that includes the binary."""
    words = ["validate", *SAMPLING, "--seeds", str(seeds), *words_of(mix, millions)]
    path = suite.FOLDER / "results" / f"mix-{hashlib.sha256(suite.WARMBIT.read_bytes() + json.dumps(words).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        suite.execute([suite.WARMBIT, *words, "--quiet", "--json", path.with_suffix(".part")])
        path.with_suffix(".part").rename(path)
    return json.loads(path.read_text())


def scores_of(result):
    """An estimate without an interval does not hold."""
    cores = [core for run in result["runs"] for core in run["cores"]]
    return [mean(abs(core["validation"]["error"]) for core in cores), mean(core["validation"]["covered"] for core in cores),
            mean(half_width(core["cpi"]) for core in cores),
            mean(abs(run["validation"]["error"]) for run in result["runs"]), mean(run["validation"]["covered"] for run in result["runs"]),
            mean(half_width(run["weighted_speedup"]) for run in result["runs"]), mean(run["detailed_fraction"] for run in result["runs"])]


def check_accuracy(mixes, millions, seeds):
    results = [validation(mix, millions, seeds) for mix in mixes]
    scores = [scores_of(result) for result in results]
    means = [mean(column) for column in zip(*scores)]
    digits = (2, 0, 1, 2, 0, 1, 1)
    print(table(["mix", "worst slowdown", "CPI error", "coverage", "half-width", "weighted speed-up's error", "coverage", "half-width", "in detail"],
                [*([mix[0], times(result["truth"]["worst_slowdown"]["estimate"]), *map(percent, row, digits)]
                   for mix, result, row in zip(mixes, results, scores)), ["**all**", "", *map(percent, means, digits)]]))
    target("mean error of a core's CPI", means[0], most=0.02)
    target("mean error of the weighted speed-up", means[3], most=0.01)
    target("95% intervals of a core's CPI that hold", means[1], least=0.9)
    target("95% intervals of the weighted speed-up that hold", means[4], least=0.9)


def measure(*words):
    """A run's result, its seconds, and the most megabytes that one of its processes held."""
    start = time.perf_counter()
    process = subprocess.Popen([suite.WARMBIT, "run", "--quiet", "--json", suite.TIMED_JSON, *words], cwd=suite.FOLDER, env=suite.ENVIRONMENT,
                               stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, process.args)
    return suite.timed_result(), time.perf_counter() - start, usage.ru_maxrss / 1024


def timings_of(mix, millions):
    """One core's time is the mean of the mix's workloads alone, each weighted by what it ran in the mix."""
    full, full_seconds, megabytes = measure("--method", "full", *words_of(mix, millions))
    _, sampled_seconds, _ = measure(*SAMPLING, *words_of(mix, millions))
    alone = {name: measure("--method", "full", *words_of((name, mix[1]), millions))[0] for name in set(mix[0].split())}
    one_core = sum(core["simulated_instructions"] * alone[name]["seconds"] / alone[name]["instructions"] for name, core in zip(mix[0].split(), full["cores"]))
    return [full_seconds, sampled_seconds / full_seconds, full["model_seconds"] / one_core, megabytes, megabytes / len(full["cores"])]


def check_speed(mixes, millions):
    rows = [timings_of(mix, millions) for mix in mixes]
    print(table(["mix", "full, seconds", "sampled over full", "time per instruction over one core's", "MB", "MB per core"],
                [[mix[0], f"{row[0]:.1f}", times(row[1]), times(row[2]), f"{row[3]:.0f}", f"{row[4]:.0f}"] for mix, row in zip(mixes, rows)]))
    target("time of a sampled run over the full one's", statistics.geometric_mean(row[1] for row in rows), most=0.25, show=times)
    target("time per instruction over one core's", statistics.geometric_mean(row[2] for row in rows), most=1.5, show=times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=100, help="of instructions on each core")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="these mixes, counted from 0")
    parser.add_argument("--time", action="store_true", help="on a quiet machine")
    given = parser.parse_args()
    mixes = [MIXES[i] for i in given.only] if given.only else MIXES
    if given.time:
        check_speed(mixes, given.millions)
    else:
        check_accuracy(mixes, given.millions, given.seeds)
    finish()


if __name__ == "__main__":
    main()
