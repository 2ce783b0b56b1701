"""The part of the speed benchmark that runs ChampSim, in its default configuration, on traces that Warmbit writes."""

import re
import statistics
import subprocess
import time

import suite
from tables import table, target, times

INSTRUCTIONS = 3_000_000
READ_AHEAD = 10_000  # ChampSim would otherwise reach the trace's end, and loop
TRACE = "timed.champsimtrace"  # Not compressed, so that only the simulators are timed


def run_champsim(binary):
    start = time.perf_counter()
    text = subprocess.check_output([binary, "--warmup-instructions", "0", "--simulation-instructions", str(INSTRUCTIONS), TRACE],
                                   cwd=suite.FOLDER, text=True)
    seconds = time.perf_counter() - start

    def last(pattern):
        return float(re.findall(pattern, text)[-1])

    return {"seconds": seconds, "cpi": 1 / last(r"cumulative IPC: *([\d.]+)"), "branch": last(r"MPKI: *([\d.e+-]+)"),
            "llc": sum(last(rf"LLC {kind} .*?MISS: *(\d+)") for kind in ("LOAD", "RFO")) * 1000 / INSTRUCTIONS,
            "walk": last(r"STLB AVERAGE MISS LATENCY: *([\d.]+)")}


def run_warmbit(*changes):
    seconds = suite.timed(suite.WARMBIT, "run", "--method", "full", "--quiet", "--json", suite.TIMED_JSON, "--limit", str(INSTRUCTIONS),
                          *(f"--set={change}" for change in changes), "--trace", TRACE)
    result = suite.timed_result()
    return {"seconds": seconds, "cpi": result["cpi"]["estimate"],
            **{name: result["structures"][name]["mpki"]["estimate"] for name in ("llc", "branch")}}


def compare(binary):
    rows, speed_ups = [], []
    for program in suite.PROGRAMS:
        suite.execute([suite.WARMBIT, "trace", "--quiet", "--output", TRACE, "--skip", "1G", "--count", str(INSTRUCTIONS + READ_AHEAD),
                       "--", *program.command()])
        ours, theirs = run_warmbit(), run_champsim(binary)
        # Takes out the known differences between the two machines, to show what is left.
        alike = run_warmbit("branch.predictor=bimodal", "branch.entries=16K", "core.rob=128",
                            f"memory.walk_latency={theirs['walk']:.0f}")
        speed_ups.append(theirs["seconds"] / ours["seconds"])
        rows.append([program.name, *(times(run[key]) for key, runs in (("cpi", (ours, alike, theirs)), ("branch", (ours, alike, theirs)),
                                                                       ("llc", (ours, theirs))) for run in runs), f"{speed_ups[-1]:.0f}"])
    (suite.FOLDER / TRACE).unlink()
    print(table(["program", "CPI", "alike", "ChampSim", "branch MPKI", "alike", "ChampSim", "LLC MPKI", "ChampSim", "times as fast"], rows))
    target("full simulation against ChampSim's speed", statistics.geometric_mean(speed_ups), least=150, show=round)
