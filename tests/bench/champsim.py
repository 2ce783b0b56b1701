"""Warmbit against ChampSim, each reading the same JSON configuration, on traces that Warmbit writes of the suite."""

import argparse
import hashlib
import json
import pathlib
import re
import statistics
import subprocess
import time

import suite
from tables import finish, mean, percent, table, target, times

WARM_UP = MEASURED = 2_000_000
READ_AHEAD = 10_000  # ChampSim would otherwise reach the trace's end, and loop
NO_EFFECT = 0.002  # A speed-up smaller than this has no sign
CLEAR_EFFECT = 0.01  # Where ChampSim's is larger than this, Warmbit's must have its sign


def trace_of(program):
    """Not compressed, so that only the simulators are timed."""
    path = suite.FOLDER / f"{program.name}.champsimtrace"
    if not path.exists():
        suite.execute([suite.WARMBIT, "trace", "--quiet", "--output", path, "--skip", "1G", "--count", str(WARM_UP + MEASURED + READ_AHEAD),
                       "--", *program.command()])
    return path


def run_champsim(binary, trace):
    """The output is kept, under a key that includes the binary."""
    kept = trace.with_suffix(f".{hashlib.sha256(binary.read_bytes()).hexdigest()[:16]}.json")
    if not kept.exists():
        start = time.perf_counter()
        text = subprocess.check_output([binary, "--warmup-instructions", str(WARM_UP), "--simulation-instructions", str(MEASURED), trace], text=True)
        kept.write_text(json.dumps({"seconds": time.perf_counter() - start, "text": text}))
    run = json.loads(kept.read_text())
    return {**run, "cpi": 1 / float(re.findall(r"cumulative IPC: *([\d.]+)", run["text"])[-1])}


def run_warmbit(configuration, trace):
    """The difference of two full simulations leaves out the warm-up."""
    cycles = []
    for limit in (WARM_UP, WARM_UP + MEASURED):
        seconds = suite.timed(suite.WARMBIT, "run", "--method", "full", "--quiet", "--json", suite.TIMED_JSON, "--limit", str(limit),
                              "--machine", configuration, "--trace", trace)
        cycles.append(suite.timed_result()["cpi"]["estimate"] * limit)
    return {"seconds": seconds, "cpi": (cycles[1] - cycles[0]) / MEASURED}


def sign(change):
    return 0 if abs(change) < NO_EFFECT else 1 if change > 0 else -1


def check_speed_ups(name, speed_ups):
    """Takes Warmbit's and ChampSim's for each program."""
    target(f"mean difference of the speed-up for {name}", mean(abs(own - other) for own, other in speed_ups), most=0.02)
    target(f"programs with another sign for {name}",
           sum(own * other <= 0 if abs(other) > CLEAR_EFFECT else sign(own) * sign(other) < 0 for own, other in speed_ups), most=0, show=str)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pair", nargs=2, action="append", required=True, metavar=("CONFIG.json", "BINARY"), type=lambda path: pathlib.Path(path).resolve(),
                        help="a configuration and the ChampSim built from it; the first is the baseline")
    pairs = parser.parse_args().pair
    traces = [trace_of(program) for program in suite.PROGRAMS]
    theirs = [[run_champsim(binary, trace) for _, binary in pairs] for trace in traces]
    ours = [[run_warmbit(configuration, trace) for configuration, _ in pairs] for trace in traces]
    errors = [own[0]["cpi"] / other[0]["cpi"] - 1 for own, other in zip(ours, theirs)]
    changes = [[[runs[0]["cpi"] / runs[i]["cpi"] - 1 for runs in both] for i in range(1, len(pairs))] for both in zip(ours, theirs)]
    print(table(["program", "CPI", "ChampSim", "difference", *(heading for pair in pairs[1:] for heading in (pair[0].stem, "ChampSim"))],
                [[program.name, times(own[0]["cpi"]), times(other[0]["cpi"]), percent(error, 1, "+"), *(percent(one, 1, "+") for one in sum(change, []))]
                 for program, own, other, error, change in zip(suite.PROGRAMS, ours, theirs, errors, changes)]))
    target("mean difference of CPI", mean(map(abs, errors)), most=0.1)
    target("largest difference of CPI", max(map(abs, errors)), most=0.2)
    for (configuration, _), speed_ups in zip(pairs[1:], zip(*changes)):
        check_speed_ups(configuration.stem, speed_ups)
    print(f"Warmbit is {statistics.geometric_mean(other[0]['seconds'] / own[0]['seconds'] for own, other in zip(ours, theirs)):.0f} times as fast")
    finish()


if __name__ == "__main__":
    main()
