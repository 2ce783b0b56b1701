"""Times everything side by side. Nothing else may run meanwhile."""

import argparse
import itertools
import re
import shutil
import statistics
import subprocess
import sys
import time

import suite
from suite import timed
from tables import finish, table, target, times

# Debian's `valgrind` is a script that changes the program's environment.
VALGRIND = shutil.which("valgrind.bin") or "valgrind"
NONE = (VALGRIND, "-q", "--tool=none")
CACHEGRIND = (VALGRIND, "--tool=cachegrind", "--cache-sim=yes", "--branch-sim=yes", "--I1=32768,8,64", "--D1=49152,12,64",
              "--LL=2097152,16,64", "--cachegrind-out-file=/dev/null", "--log-file=/dev/null")
EIGHT = ("--vary", "llc.size=1M,2M,4M,8M", "--vary", "core.rob=352,192")
FULL_INSTRUCTIONS = 50_000_000


def warmbit(*arguments):
    return (suite.WARMBIT, *arguments, "--quiet", "--")


def own_memory(*command):
    """Seconds, and the peak of the warmbit process alone, in megabytes, with the part of the ring that it has read."""
    process = subprocess.Popen(command, cwd=suite.FOLDER, env=suite.ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    start, peak = time.perf_counter(), 0
    while process.poll() is None:
        with open(f"/proc/{process.pid}/status") as status:
            peak = max([peak, *(int(size) / 1024 for size in re.findall(r"VmHWM:\s*(\d+)", status.read()))])
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak


def measure(programs, tools, repeats, once):
    """A row for each program: each tool's best time and most memory. Whole rounds are repeated, so that a slow spell of the
    host does not hit all of one tool's runs."""
    rows = [{} for _ in programs]
    for round_number, (program, row), (name, tool) in itertools.product(range(1, repeats + 1), zip(programs, rows), tools.items()):
        if name in once and name in row:
            continue
        seconds, memory = own_memory(*tool, *program.command())
        print(f"round {round_number}: {program.name}, {name}: {seconds:.2f} s, {memory:.0f} MB", file=sys.stderr, flush=True)
        row[name] = min(seconds, row.get(name, seconds))
        row[f"{name}, MB"] = max(memory, row.get(f"{name}, MB", 0))
    return rows


def ratio(rows, slower, quicker):
    return statistics.geometric_mean(row[slower] / row[quicker] for row in rows) if slower in rows[0] and quicker in rows[0] else None


def side_by_side(programs, tools, arguments):
    tools = {name: tool for name, tool in {"native": (), "none": NONE, "cachegrind": CACHEGRIND, **tools}.items() if name not in arguments.without}
    rows = measure(programs, tools, arguments.repeats, arguments.once)
    print(table(["seconds", *tools, "guided, MB"],
                [*([program.name, *(times(row[name]) for name in tools), f"{row['guided, MB']:.0f}"] for program, row in zip(programs, rows)),
                 ["**over native**", *(times(ratio(rows, name, "native")) for name in tools), ""]]))
    own = [f"{name}, MB" for name, tool in tools.items() if suite.WARMBIT in tool]
    target("most memory, MB", max(row[key] for row in rows for key in own), most=300, show=round)
    return rows


def on_the_suite(arguments):
    at_1_percent = ("run", "--fraction", "1%")
    rows = side_by_side(suite.PROGRAMS, {"guided": warmbit(*at_1_percent), "transparent": warmbit(*at_1_percent, "--method", "transparent")}, arguments)
    target("guided at 1% over native", ratio(rows, "guided", "native"), most=4, show=times)
    target("guided at 1% over valgrind --tool=none", ratio(rows, "guided", "none"), most=1, show=times)


def on_the_long_suite(arguments):
    rows = side_by_side(suite.LONG_PROGRAMS, {"guided": warmbit("run"), "eight": warmbit("compare", *EIGHT),
                                              "skylake": warmbit("run", "--machine", "skylake")}, arguments)
    target("a default run over native", ratio(rows, "guided", "native"), most=2, show=times)
    target("eight machines over native", ratio(rows, "eight", "native"), most=3.5, show=times)
    target("a default run of skylake over native", ratio(rows, "skylake", "native"), most=2.5, show=times)


def full_simulation(arguments):
    def mips(program, machine):
        command = (*warmbit("run", "--method", "full", "--limit", str(FULL_INSTRUCTIONS), "--machine", machine), *program.command())
        return FULL_INSTRUCTIONS / min(timed(*command) for _ in range(arguments.repeats)) / 1e6

    rows = [{machine: mips(program, machine) for machine in ("modern", "skylake")} for program in suite.PROGRAMS]
    print(table(["MIPS", *(program.name for program in suite.PROGRAMS)], [[machine, *(f"{row[machine]:.0f}" for row in rows)] for machine in rows[0]]))
    target("skylake's speed over modern's", ratio(rows, "skylake", "modern"), least=0.4)


def start_up_and_scaling(_):
    quickest = [min(timed(*tool, "true") for _ in range(5)) for tool in (warmbit("run"), NONE)]
    target("start-up over valgrind --tool=none", quickest[0] / quickest[1], most=1.5, show=times)
    command = next(program for program in suite.PROGRAMS if program.name == "gzip").command()
    # gzip compresses its input once for each time that it is named.
    short, long = (own_memory(*warmbit("run", "--limit", limit), *command, *command[-1:] * 170) for limit in ("50G", "500G"))
    print(f"50 G instructions: {short[0]:.0f} s and {short[1]:.0f} MB; 500 G: {long[0]:.0f} s and {long[1]:.0f} MB")
    target("memory at 500 G over 50 G", long[1] / short[1], most=1, show=times)


PARTS = {"suite": on_the_suite, "long": on_the_long_suite, "full": full_simulation, "scaling": start_up_and_scaling}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="time only this (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts")
    optional = ("none", "cachegrind", "transparent", "eight", "skylake")
    parser.add_argument("--without", action="append", default=[], choices=optional, help="leave this column out")
    parser.add_argument("--once", action="append", default=[], choices=optional, help="do not repeat this column's runs")
    arguments = parser.parse_args()
    for part in arguments.part or PARTS:
        PARTS[part](arguments)
    finish()


if __name__ == "__main__":
    main()
