"""Predicted cycles of whole programs beside their native times, given a machine file for the processor at hand. Nothing else may run."""

import argparse
import pathlib
import resource
import statistics
import subprocess

import suite
from tables import mean, percent, table, times


def clock_hertz(repeats):
    path = suite.FOLDER / "clock"
    subprocess.run(["gcc", "-O2", suite.HERE / "programs" / "clock.c", "-o", path], check=True)
    return max(float(subprocess.check_output([path])) for _ in range(repeats))


def user_seconds(command):
    """The model leaves out the kernel, so this does too."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    suite.execute(command)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("machine", type=lambda path: str(pathlib.Path(path).resolve()))
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    runs = suite.warmbit_on_all(suite.PROGRAMS, "run", "--fraction", "1%", "--host-cpu", "--machine", arguments.machine)
    hertz = clock_hertz(arguments.repeats)
    rows, ratios = [], []
    for program, run in zip(suite.PROGRAMS, runs):
        predicted = run["cpi"]["estimate"] * run["instructions"]
        native = [user_seconds(program.command()) * hertz for _ in range(arguments.repeats)]
        ratios.append(predicted / min(native))
        rows.append([program.name, times(predicted / 1e9), times(min(native) / 1e9), percent(max(native) / min(native) - 1, 0), times(ratios[-1])])
    print(table([f"G cycles at {hertz / 1e9:.2f} GHz", "predicted", "best native", "spread", "ratio"], rows))
    print(f"geometric mean {times(statistics.geometric_mean(ratios))}, mean error {percent(mean(abs(ratio - 1) for ratio in ratios), 0)}")


if __name__ == "__main__":
    main()
