"""Times everything side by side. Nothing else may run meanwhile."""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import time

import champsim
import suite
from suite import timed, timed_result
from tables import finish, percent, table, target, times

# Debian's `valgrind` is a script that changes the program's environment.
VALGRIND = shutil.which("valgrind.bin") or "valgrind"
NONE = (VALGRIND, "-q", "--tool=none")
CACHEGRIND = (VALGRIND, "--tool=cachegrind", "--cache-sim=yes", "--branch-sim=yes", "--I1=32768,8,64", "--D1=49152,12,64",
              "--LL=2097152,16,64", "--cachegrind-out-file=/dev/null", "--log-file=cachegrind.log")
EIGHT = ("--vary", "llc.size=1M,2M,4M,8M", "--vary", "core.rob=352,192")


def warmbit(*arguments):
    return (suite.WARMBIT, *arguments, "--quiet", "--")


def own_memory(*command):
    """Seconds, and the peak of the warmbit process alone, in megabytes, with the part of the ring that it has read."""
    process = subprocess.Popen(command, cwd=suite.FOLDER, env=suite.ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    start, peak = time.perf_counter(), 0
    while process.poll() is None:
        with open(f"/proc/{process.pid}/status") as status:
            peak = max([peak, *(int(size) / 1024 for size in re.findall(r"VmHWM:\s*(\d+)", status.read()))])
        time.sleep(0.02)
    return time.perf_counter() - start, peak


def measure(program, slow):
    command = program.command()
    row = {"native": timed(*command), "none": timed(*NONE, *command)}
    row["guided"], row["memory"] = own_memory(*warmbit("run", "--fraction", "1%"), *command)
    row["transparent"] = timed(*warmbit("run", "--fraction", "1%", "--method", "transparent"), *command)
    row["cachegrind"] = timed(*CACHEGRIND, *command)
    if slow:
        row["eight"] = timed(*warmbit("compare", "--fraction", "1%", *EIGHT), *command)
        row["full"] = timed(*warmbit("run", "--method", "full", "--json", suite.TIMED_JSON), *command)
        full, log = timed_result(), (suite.FOLDER / "cachegrind.log").read_text().replace(",", "")
        row["instructions"] = full["instructions"] / int(re.search(r"I +refs: *(\d+)", log)[1]) - 1
        misses = full["structures"]["l1d"]["mpki"]["estimate"] * full["instructions"] / 1000
        row["misses"] = misses / int(re.search(r"D1 +misses: *(\d+)", log)[1]) - 1
    return row


def ratio(rows, slower, quicker):
    ratios = [row[slower] / row[quicker] for row in rows if slower in row]
    return statistics.geometric_mean(ratios) if ratios else None


def on_the_suite(slow_names):
    rows = [measure(program, program.name in slow_names) for program in suite.PROGRAMS]
    columns = ("native", "none", "cachegrind", "transparent", "guided", "eight", "full")
    print(table(["seconds", *columns, "guided, MB", "instructions against Cachegrind", "L1D misses"],
                [[program.name, *(times(row.get(column)) for column in columns), f"{row['memory']:.0f}",
                  percent(row.get("instructions"), sign="+"), percent(row.get("misses"), sign="+")]
                 for program, row in zip(suite.PROGRAMS, rows)]))
    target("transparent at 1% over valgrind --tool=none", ratio(rows, "transparent", "none"), most=1.6, show=times)
    target("guided at 1% over valgrind --tool=none", ratio(rows, "guided", "none"), most=1.4, show=times)
    target("Cachegrind over guided at 1%", ratio(rows, "cachegrind", "guided"), least=2, show=times)
    target("full over Cachegrind", ratio(rows, "full", "cachegrind"), most=8, show=times)
    target("eight machines over one", ratio(rows, "eight", "guided"), most=3, show=times)
    target("most memory, MB", max(row["memory"] for row in rows), most=300, show=round)


def start_up_and_scaling():
    quickest = [min(timed(*tool, "true") for _ in range(5)) for tool in (warmbit("run"), NONE)]
    target("start-up over valgrind --tool=none", quickest[0] / quickest[1], most=1.5, show=times)
    command = next(program for program in suite.PROGRAMS if program.name == "gzip").command()
    short, long = (own_memory(*warmbit("run", "--fraction", "1%"), *command, *command[-1:] * extra) for extra in (0, 9))
    target("time of a run ten times as long", long[0] / short[0], most=11, show=times)
    print(f"memory: {short[1]:.0f} MB, and {long[1]:.0f} MB for the longer run with its samples")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--champsim", help="the path of a ChampSim binary to compare with")
    parser.add_argument("--slow", default=",".join(program.name for program in suite.PROGRAMS),
                        help="the programs to time in full and on eight machines (default: all)")
    arguments = parser.parse_args()
    on_the_suite(arguments.slow.split(","))
    start_up_and_scaling()
    if arguments.champsim:
        champsim.compare(os.path.abspath(arguments.champsim))
    finish()


if __name__ == "__main__":
    main()
