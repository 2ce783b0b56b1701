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
EIGHT_LLCS = ("--vary", "llc.size=1M,2M,4M,8M", "--vary", "llc.replacement=lru,drrip")
EIGHT_MACHINES = ("--vary", "llc.size=1M,2M,4M,8M", "--vary", "core.rob=352,192")
FULL_INSTRUCTIONS = 50_000_000
GZIP = next(program for program in suite.PROGRAMS if program.name == "gzip")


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
    return statistics.geometric_mean(row[slower] / row[quicker] for row in rows)


def ratio_target(what, rows, slower, quicker, most):
    if slower in rows[0] and quicker in rows[0]:
        target(what, ratio(rows, slower, quicker), most=most, show=times)
    else:
        print(f"not measured: {what}")


def memory_target(what, rows, columns, most):
    peaks = [row[f"{name}, MB"] for row in rows for name in columns if name in row]
    if peaks:
        target(what, max(peaks), most=most, show=round)
    else:
        print(f"not measured: {what}")


def side_by_side(programs, tools, arguments):
    tools = {name: tool for name, tool in {"native": (), "none": NONE, "cachegrind": CACHEGRIND, **tools}.items() if name not in arguments.without}
    rows = measure(programs, tools, arguments.repeats, arguments.once)
    memory = ["guided, MB"] if "guided" in tools else []
    print(table(["seconds", *tools, *memory],
                [*([program.name, *(times(row[name]) for name in tools), *(f"{row[key]:.0f}" for key in memory)] for program, row in zip(programs, rows)),
                 ["**over native**", *(times(ratio(rows, name, "native")) for name in tools), *("" for _ in memory)]]))
    return rows


def on_the_suite(programs, arguments):
    at_1_percent = ("--fraction", "1%")
    rows = side_by_side(programs, {"guided": warmbit("run", *at_1_percent),
                                   "skylake": warmbit("run", *at_1_percent, "--machine", "skylake"),
                                   "eight": warmbit("compare", *at_1_percent, *EIGHT_LLCS),
                                   "transparent": warmbit("run", *at_1_percent, "--method", "transparent")}, arguments)
    ratio_target("guided at 1% over native", rows, "guided", "native", most=8)
    ratio_target("skylake at 1% over native", rows, "skylake", "native", most=16)
    ratio_target("eight LLC variants over one machine", rows, "eight", "guided", most=2.5)
    memory_target("peak memory of one modern, MB", rows, ["guided"], most=150)


def on_the_long_suite(programs, arguments):
    tools = {"guided": warmbit("run"), "eight": warmbit("compare", *EIGHT_MACHINES), "skylake": warmbit("run", "--machine", "skylake")}
    rows = side_by_side(programs, tools, arguments)
    memory_target("most memory, MB", rows, tools, most=300)
    ratio_target("a default run over native", rows, "guided", "native", most=2)
    ratio_target("eight machines over native", rows, "eight", "native", most=3.5)
    ratio_target("a default run of skylake over native", rows, "skylake", "native", most=2.5)


def full_simulation(programs, arguments):
    def mips(program, machine):
        command = (*warmbit("run", "--method", "full", "--limit", str(FULL_INSTRUCTIONS), "--machine", machine), *program.command())
        return FULL_INSTRUCTIONS / min(timed(*command) for _ in range(arguments.repeats)) / 1e6

    rows = [{machine: mips(program, machine) for machine in ("modern", "skylake")} for program in programs]
    print(table(["MIPS", *(program.name for program in programs)], [[machine, *(f"{row[machine]:.0f}" for row in rows)] for machine in rows[0]]))
    target("skylake's speed over modern's", ratio(rows, "skylake", "modern"), least=0.4)


def start_up_and_scaling(programs, _):
    quickest = [min(timed(*tool, "true") for _ in range(5)) for tool in (warmbit("run"), NONE)]
    target("start-up over valgrind --tool=none", quickest[0] / quickest[1], most=1.5, show=times)
    command = programs[0].command()
    # gzip compresses its input once for each time that it is named.
    short, long = (own_memory(*warmbit("run", "--limit", limit), *command, *command[-1:] * 170) for limit in ("50G", "500G"))
    print(f"50 G instructions: {short[0]:.0f} s and {short[1]:.0f} MB; 500 G: {long[0]:.0f} s and {long[1]:.0f} MB")
    target("memory at 500 G over 50 G", long[1] / short[1], most=1, show=times)


PARTS = {"suite": (on_the_suite, suite.PROGRAMS), "long": (on_the_long_suite, suite.LONG_PROGRAMS),
         "full": (full_simulation, suite.PROGRAMS), "scaling": (start_up_and_scaling, [GZIP])}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="time only this (default: all)")
    parser.add_argument("--program", action="append", choices=[program.name for program in suite.PROGRAMS + suite.LONG_PROGRAMS],
                        metavar="NAME", help="time only this program, in the parts that have it (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts")
    optional = ("none", "cachegrind", "guided", "skylake", "eight", "transparent")
    parser.add_argument("--without", action="append", default=[], choices=optional, help="leave this column out")
    parser.add_argument("--once", action="append", default=[], choices=optional, help="do not repeat this column's runs")
    arguments = parser.parse_args()
    parts = [PARTS[name] for name in arguments.part or PARTS]
    strays = set(arguments.program or ()) - {program.name for _, programs in parts for program in programs}
    if strays:
        parser.error(f"no chosen part times {', '.join(sorted(strays))}")
    for time_part, programs in parts:
        chosen = [program for program in programs if not arguments.program or program.name in arguments.program]
        if chosen:
            time_part(chosen, arguments)
    finish()


if __name__ == "__main__":
    main()
