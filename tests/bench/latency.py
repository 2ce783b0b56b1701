"""Each real chip's preset against its load latencies, as AIDA64 measured them (the NewMemLat files of InstLatx64's collection)."""

import argparse
import concurrent.futures
import json
import os
import pathlib
import re
import subprocess

import suite
from tables import finish, mean, percent, table, target

# Footprints in kilobytes: within each level, near the end of the last, and past it
FOOTPRINTS = {"skylake": (16, 128, 1024, 4096, 8192, 32768), "golden-cove": (16, 128, 512, 4096, 16384, 65536), "zen4": (16, 128, 512, 4096, 16384, 65536)}
PATTERNS = (("random", 64), ("linear", 64), ("linear", 128), ("linear", 256), ("linear", 1024))
SECTIONS = {"random": "Random_Full Tests", "linear": "Linear_Forward Tests"}


def measured_cycles(text, kilobytes, order, stride):
    section = text[text.index(SECTIONS[order]):]
    strides = [int(word.replace("K", "")) * (1024 if "K" in word else 1) for word in re.search(r"Stride:(.*)", section)[1].split()]
    return float(re.search(rf"^ *{kilobytes} KB(.*)", section, re.MULTILINE)[1].split()[strides.index(stride)])


def simulated_cycles(chase, machine, changes, kilobytes, order, stride):
    """The measurements were made on large pages."""
    result = json.loads(subprocess.check_output([suite.WARMBIT, "run", "--machine", machine, "--set", "memory.page=2M", *changes, "--method", "full",
                                                 "--threads", "1", "--quiet", "--json", "-", "--", chase, str(kilobytes), str(stride), order],
                                                env=suite.ENVIRONMENT))
    return result["cpi"]["estimate"] * result["instructions"] / result["mix"]["loads"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("machine", choices=FOOTPRINTS)
    parser.add_argument("table", type=pathlib.Path)
    arguments, changes = parser.parse_known_args()
    text = arguments.table.read_text(errors="replace")
    suite.FOLDER.mkdir(parents=True, exist_ok=True)
    chase = suite.FOLDER / "chase"
    subprocess.run(["gcc", "-O2", "-I", suite.HERE.parents[1] / "src" / "recorder", suite.HERE / "programs" / "chase.c", "-o", chase], check=True)
    cells = [(kilobytes, *pattern) for kilobytes in FOOTPRINTS[arguments.machine] for pattern in PATTERNS]
    with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        ours = dict(zip(cells, pool.map(lambda cell: simulated_cycles(chase, arguments.machine, changes, *cell), cells)))
    theirs = {cell: measured_cycles(text, *cell) for cell in cells}
    print(table([f"{arguments.machine} / real", *(f"{order} {stride}" for order, stride in PATTERNS)],
                [[f"{kilobytes}K", *(f"{ours[kilobytes, *pattern]:.0f} / {theirs[kilobytes, *pattern]:.0f}" for pattern in PATTERNS)]
                 for kilobytes in FOOTPRINTS[arguments.machine]]))
    errors = [abs(ours[cell] / theirs[cell] - 1) for cell in cells]
    print(f"mean error {percent(mean(errors), 1)}, largest {percent(max(errors), 0)}")
    if arguments.machine == "skylake":
        target("mean error", mean(errors), most=0.15)
        target("largest error", max(errors), most=0.4)
    finish()


if __name__ == "__main__":
    main()
