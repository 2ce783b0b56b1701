"""ChampSim's modules in Warmbit: that they run, how fast, how true their sampled speed-ups are, and how near ChampSim's own figures."""

import argparse
import json
import os
import pathlib
import re
import statistics
import subprocess

import champsim
import suite
from tables import finish, mean, percent, table, target

KEYS = {"prefetcher": "l2.prefetcher", "replacement": "llc.replacement", "branch": "branch.predictor", "btb": "branch.btb"}
FULL_INSTRUCTIONS = 20_000_000


def whole_path(text: str) -> pathlib.Path:
    return pathlib.Path(text).resolve()


def run(*arguments) -> tuple[float, dict]:
    seconds = suite.timed(suite.WARMBIT, *arguments[:1], "--quiet", "--json", suite.TIMED_JSON, *arguments[1:])
    return seconds, suite.timed_result()


def builds(setting: str) -> bool:
    return subprocess.run([suite.WARMBIT, "machine", "--set", setting], env=suite.ENVIRONMENT, stdout=subprocess.DEVNULL).returncode == 0


def speeds(setting: str, programs: list[suite.Program], limit: str) -> list[str]:
    """In millions of instructions a second, in full and at 1%."""
    def speed(program, *options):
        seconds, result = run("run", "--set", setting, *options, "--", *program.command())
        return result["instructions"] / seconds / 1e6
    return [f"{statistics.geometric_mean(speed(program, *options) for program in programs):.0f}"
            for options in (("--method", "full", "--limit", str(FULL_INSTRUCTIONS)), ("--fraction", "1%", "--limit", limit))]


def held_speed_ups(setting: str, programs: list[suite.Program], given: argparse.Namespace) -> list[bool]:
    key, path = setting.split("=", 1)
    held = []
    for program in programs:
        result = run("validate", "--fraction", "1%", "--confidence", "95%", "--seeds", str(given.seeds), "--limit", given.limit,
                     "--vary", f"{key}=none,{path}", "--", *program.command())[1]
        truth = result["truth"]["machines"][1]["speedup"]["estimate"]
        held += [one["low"] is not None and one["low"] <= truth <= one["high"] for one in (each["machines"][1]["speedup"] for each in result["runs"])]
    return held


def try_modules(given: argparse.Namespace, programs: list[suite.Program]) -> None:
    settings = [f"{key}={folder}" for kind, key in KEYS.items() for folder in sorted((given.tree / kind).glob("*/"))]
    settings += [f"{key}={whole_path(path)}" for key, path in given.module]
    rows, held, failed = [], [], []
    for setting in settings:
        name = f"{setting.split('=')[0]} {pathlib.Path(setting).name}"
        if not builds(setting):
            failed.append(name)
            continue
        own = held_speed_ups(setting, programs, given) if given.seeds and ".prefetcher=" in setting else []
        held += own
        rows.append([name, *speeds(setting, programs, given.limit), percent(mean(own), 0)])
    print(table(["module", "full, MIPS", "at 1%, MIPS", "speed-ups that hold"], rows))
    target(f"modules that do not build{f': {failed}' if failed else ''}", len(failed), most=0, show=str)
    if given.seeds:
        target("95% intervals of prefetchers' speed-ups that hold", mean(held), least=0.9)


def their_figures(binary: pathlib.Path, trace: pathlib.Path) -> dict[str, float]:
    found = champsim.run_champsim(binary, trace)
    text = found["text"]
    misses = sum(int(re.search(rf"LLC {kind} .*?MISS: *(\d+)", text)[1]) for kind in ("LOAD", "RFO"))
    return {**found, "llc": misses, "mpki": float(re.search(r"Accuracy: \S+ MPKI: (\S+)", text)[1])}


def our_figures(configuration: pathlib.Path, trace: pathlib.Path) -> dict[str, float]:
    """The difference of two full simulations leaves out the warm-up. ChampSim counts a redirect at decode as a misprediction."""
    totals = []
    for limit in (champsim.WARM_UP, champsim.WARM_UP + champsim.MEASURED):
        seconds, result = run("run", "--method", "full", "--limit", str(limit), "--machine", configuration, "--trace", trace)
        branches, llc = result["counts"]["branch"], result["counts"]["llc"]
        totals.append([result["cpi"]["estimate"] * limit, sum(llc[f"{kind}_misses"]["estimate"] for kind in ("load", "store", "fetch")),
                       sum(count["estimate"] for name, count in branches.items() if name.endswith(("_mispredictions", "_redirects")))])
    cycles, misses, redirects = (after - before for before, after in zip(*totals))
    return {"seconds": seconds, "cpi": cycles / champsim.MEASURED, "llc": misses, "mpki": 1000 * redirects / champsim.MEASURED}


def modules_of(configuration: pathlib.Path, key: str) -> list:
    """Every value of this key in it."""
    found = []
    json.loads(configuration.read_text(), object_hook=lambda entries: found.append(entries.get(key)))
    return found


def compare_pairs(pairs: list[list[pathlib.Path]], programs: list[suite.Program]) -> None:
    traces = [champsim.trace_of(program) for program in programs]
    runs = [[(our_figures(configuration, trace), their_figures(binary, trace)) for trace in traces] for configuration, binary in pairs]
    rows, ratios = [], []
    for (configuration, _), own in zip(pairs, runs):
        ours, theirs = ((champsim.WARM_UP + champsim.MEASURED) / 1e6 / statistics.geometric_mean(both[side]["seconds"] for both in own) for side in (0, 1))
        rows.append([configuration.stem, f"{ours:.1f}", f"{theirs:.2f}", f"{ours / theirs:.0f}"])
        ratios.append(ours / theirs)
        for key, figure, what, most in (("branch_predictor", "mpki", "MPKI", 0.02), ("replacement", "llc", "LLC misses", 0.03)):
            if configuration == pairs[0][0] or modules_of(configuration, key) != modules_of(pairs[0][0], key):
                errors = [one[figure] / max(other[figure], 1e-9) - 1 for one, other in own]
                print(f"{configuration.stem}, {what}:", *(percent(error, 1, "+") for error in errors))
                target(f"mean difference of {what} for {configuration.stem}", mean(map(abs, errors)), most=most)
        if modules_of(configuration, "prefetcher") != modules_of(pairs[0][0], "prefetcher"):
            speed_ups = [[base[side]["cpi"] / both[side]["cpi"] - 1 for side in (0, 1)] for base, both in zip(runs[0], own)]
            print(f"{configuration.stem}, speed-ups here and in ChampSim:", *("/".join(percent(one, 1, "+") for one in both) for both in speed_ups))
            champsim.check_speed_ups(configuration.stem, speed_ups)
    print(table(["configuration", "full, MIPS", "ChampSim, MIPS", "times as fast"], rows))
    target("least speed over ChampSim's, in full", min(ratios), least=10, show=lambda ratio: f"{ratio:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=whole_path, nargs="?", help="a ChampSim tree, all of whose modules are tried")
    parser.add_argument("--module", nargs=2, action="append", default=[], metavar=("KEY", "PATH"), help="one more, such as l1d.prefetcher other/berti")
    parser.add_argument("--pair", nargs=2, action="append", type=whole_path, metavar=("CONFIG.json", "BINARY"),
                        help="a configuration in a tree, and the ChampSim built from it; the first is the baseline")
    parser.add_argument("--programs", default="bzip2,cc1,xz,sqlite3", help="of the suite (default: %(default)s)")
    parser.add_argument("--limit", default="500M", help="instructions of a sampled run (default: %(default)s)")
    parser.add_argument("--seeds", type=int, default=5, help="sampled runs of each prefetcher and program; 0 only times them (default: %(default)s)")
    given = parser.parse_args()
    if not given.tree and not given.pair:
        parser.error("give a tree, or pairs")
    suite.ENVIRONMENT["WARMBIT_CACHE"] = os.environ.get("WARMBIT_CACHE", str(suite.FOLDER / "modules"))
    programs = [program for program in suite.PROGRAMS if program.name in given.programs.split(",")]
    if given.tree:
        try_modules(given, programs)
    if given.pair:
        compare_pairs(given.pair, programs)
    finish()


if __name__ == "__main__":
    main()
