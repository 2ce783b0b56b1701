"""Four-core mixes against ChampSim, on the same traces and configurations."""

import argparse
import hashlib
import itertools
import pathlib
import re
import subprocess

import suite
from tables import finish, mean, percent, table, target, times

PROGRAMS = ["xz", "bzip2", "glpsol", "cc1"]
INSTRUCTIONS = 2_000_000  # Both start cold, and both begin a trace again at its end
CLEAR_EFFECT = 0.02  # Policies that ChampSim sets this far apart must come in its order


def trace_of(name):
    path = suite.FOLDER / f"{name}-mix.champsimtrace"
    if not path.exists():
        program = next(program for program in suite.PROGRAMS if program.name == name)
        suite.execute([suite.WARMBIT, "trace", "--quiet", "--output", path, "--skip", "1G", "--count", str(INSTRUCTIONS), "--", *program.command()])
    return path


def champsim_cpis(binary, traces):
    """The output is kept, under a key that includes the binary."""
    key = hashlib.sha256(binary.read_bytes() + " ".join(trace.name for trace in traces).encode()).hexdigest()[:16]
    kept = suite.FOLDER / f"champsim-mix-{key}.txt"
    if not kept.exists():
        kept.write_text(subprocess.check_output([binary, "--warmup-instructions", "0", "--simulation-instructions", str(INSTRUCTIONS), *traces], text=True))
    finishes = re.findall(r"Simulation finished CPU (\d+) instructions: (\d+) cycles: (\d+)", kept.read_text())
    return [int(cycles) / int(instructions) for _, instructions, cycles in sorted(finishes)]


def warmbit_cores(configuration, traces):
    suite.execute([suite.WARMBIT, "run", "--method", "full", "--quiet", "--json", suite.TIMED_JSON, "--machine", configuration,
                   *(word for trace in traces for word in ("--core-trace", trace))])
    return suite.timed_result()["cores"]


def weighted_speedup(alone, together):
    return sum(one / other for one, other in zip(alone, together))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", required=True, metavar="BINARY", type=pathlib.Path, help="a ChampSim built from the first configuration with one core")
    parser.add_argument("--pair", nargs=2, action="append", required=True, metavar=("CONFIG.json", "BINARY"), type=lambda path: pathlib.Path(path).resolve(),
                        help="a four-core configuration and the ChampSim built from it, for each LLC policy")
    given = parser.parse_args()
    traces = [trace_of(name) for name in PROGRAMS]
    their_alone = [champsim_cpis(given.alone.resolve(), [trace])[0] for trace in traces]
    theirs = [champsim_cpis(binary, traces) for _, binary in given.pair]
    results = [warmbit_cores(configuration, traces) for configuration, _ in given.pair]
    our_alone = [core["alone_cpi"]["estimate"] for core in results[0]]
    ours = [[core["cpi"]["estimate"] for core in cores] for cores in results]
    slowdowns = [(ours[0][i] / our_alone[i], theirs[0][i] / their_alone[i]) for i in range(len(traces))]
    print(table(["core", "CPI alone", "ChampSim", "slowdown", "ChampSim", "difference"],
                [[name, times(our_alone[i]), times(their_alone[i]), *map(times, slowdowns[i]), percent(slowdowns[i][0] / slowdowns[i][1] - 1, 1, "+")]
                 for i, name in enumerate(PROGRAMS)]))
    speedups = [(weighted_speedup(our_alone, own), weighted_speedup(their_alone, other)) for own, other in zip(ours, theirs)]
    print(table(["configuration", "weighted speed-up", "ChampSim"],
                [[configuration.stem, f"{own:.3f}", f"{other:.3f}"] for (configuration, _), (own, other) in zip(given.pair, speedups)]))
    target("mean difference of a core's slowdown", mean(abs(own / other - 1) for own, other in slowdowns), most=0.1)
    apart = [(one, other) for one, other in itertools.combinations(speedups, 2) if abs(one[1] / other[1] - 1) > CLEAR_EFFECT]
    target(f"pairs of policies in another order, of {len(apart)} that are {percent(CLEAR_EFFECT, 0)} apart",
           sum((one[0] > other[0]) != (one[1] > other[1]) for one, other in apart), most=0, show=str)
    finish()


if __name__ == "__main__":
    main()
