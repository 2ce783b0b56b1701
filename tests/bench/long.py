"""Sampled runs of long programs, live and from recordings, against their full simulations in long_truths.json.

With --time it also times them, and nothing else may run meanwhile."""

import argparse
import dataclasses
import hashlib
import json
import statistics
import subprocess

import inputs
import suite
from tables import finish, half_width, mean, percent, table, target, times

TRUTHS = suite.HERE / "long_truths.json"
PLUGIN = suite.FOLDER / "buddy.so"
GIGABYTE = 1e9


@dataclasses.dataclass(frozen=True)
class Case:
    machine: str = "modern"  # Its name among the truths
    machine_options: tuple = ()
    programs: tuple = tuple(suite.LONG_PROGRAMS)
    options: tuple = ()
    record_options: tuple = ()  # None if no recording serves it
    most_error: float = 0.01
    most_width: float = None


CASES = {
    "modern": Case(most_width=0.025),
    "skylake": Case("skylake", ("--machine", "skylake")),
    "large-llc": Case("large-llc", ("--set", "llc.size=32M"), record_options=("--for-cache", "32M")),
    "too-large-llc": Case("large-llc", ("--set", "llc.size=32M"), most_error=None),
    "plugin": Case("buddy", ("--plugin", str(PLUGIN), "--set", "l2.prefetcher=buddy")),
    "hard": Case(programs=tuple(suite.LONG_HARD_PROGRAMS), most_error=None),
    "transparent": Case("simplescalar", ("--machine", "simplescalar"), options=("--method", "transparent", "--fraction", "1%"),
                        record_options=None, most_error=0.0147),
}

# The same programs on ten times the input
LONGER = {
    "long-xz": suite.Program("longer-xz", ("xz", "-9", "-T1", "-c", "longer-xz.txt"), "longer-xz.txt", lambda path: inputs.text(path, 42000000)),
    "long-sqlite3": suite.Program("longer-sqlite3", ("sqlite3", ":memory:", ".read longer-orders.sql"), "longer-orders.sql",
                                  lambda path: inputs.scaled_orders(path, suite.HERE / "programs" / "orders.sql", 140)),
    "long-cc1": suite.Program("longer-cc1", ("cc1", "-quiet", "-O2", "-frandom-seed=1", "-o", "-", "longer-cc1.c"), "longer-cc1.c",
                              lambda path: inputs.c_source(path, 7800)),
}


def build_plugin():
    root = suite.HERE.parents[1]
    suite.FOLDER.mkdir(parents=True, exist_ok=True)
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", f"-I{root}/sram", f"-I{root}/src/model", root / "examples/plugins/buddy.c", "-o", PLUGIN], check=True)


def true_cpis(case, runs, again):
    """A kept truth serves only if the program still runs as many instructions."""
    kept = json.loads(TRUTHS.read_text())
    own = kept.setdefault(case.machine, {})
    missing = [program for program, run in zip(case.programs, runs)
               if again or abs(own.get(program.name, {}).get("instructions", 0) / run["instructions"] - 1) > 0.001]
    for program, full in zip(missing, suite.warmbit_on_all(missing, "run", "--method", "full", *case.machine_options)):
        own[program.name] = {"instructions": full["instructions"], "cpi": full["cpi"]["estimate"]}
        TRUTHS.write_text(json.dumps(kept, indent=2, sort_keys=True) + "\n")
    return [own[program.name]["cpi"] for program in case.programs]


def sampled_cpis(case):
    """Without windows, which leaves an error of about 0.1% in a tenth of a full simulation's time."""
    return [run["cpi"]["estimate"] for run in suite.warmbit_on_all(case.programs, "run", "--record-all", *case.machine_options)]


def record_command(program, path, *options):
    return (suite.WARMBIT, "record", "--quiet", "--output", path, *options, "--", *program.command())


def run_from_recording(program, case, seed):
    """Each seed has a recording of its own, since runs from one share their windows. It is kept, like the result."""
    options = ("--seed", str(seed), *case.record_options)
    key = hashlib.sha256(suite.WARMBIT.read_bytes() + json.dumps([options, program.command()]).encode()).hexdigest()[:16]
    recording = suite.FOLDER / "recordings" / f"{program.name}-{key}"
    result = recording.with_suffix(f".{case.machine}.json")
    recording.parent.mkdir(exist_ok=True)
    if not recording.exists():
        suite.execute(record_command(program, recording, *options))
    if not result.exists():
        suite.execute([suite.WARMBIT, "run", "--quiet", "--confidence", "95%", "--seed", str(seed), *case.machine_options,
                       "--trace", recording, "--json", result.with_suffix(".part")])
        result.with_suffix(".part").rename(result)
    return {**json.loads(result.read_text()), "bytes": recording.stat().st_size}


def scores(run, truth):
    cpi = run["cpi"]
    return {"error": abs(cpi["estimate"] / truth - 1), "held": cpi["low"] is not None and cpi["low"] <= truth <= cpi["high"],
            "half-width": half_width(cpi), "in detail": run["detailed_fraction"], "recorded": run["recorded_fraction"]}


def gigabytes(size):
    return f"{size / GIGABYTE:.2f} GB"


def report_accuracy(title, case, by_seed, truths):
    by_program = list(zip(*by_seed))
    scored = [[scores(run, truth) for run in runs] for runs, truth in zip(by_program, truths)]
    pooled = sum(scored, [])
    sizes = [max(run.get("bytes", 0) for run in runs) for runs in by_program]

    def means(group, size):
        return [*(percent(mean(one[key] for one in group), {"held": 0, "recorded": 1}.get(key, 2)) for key in pooled[0]), gigabytes(size) if size else "-"]

    rows = [[program.name, f"{runs[0]['instructions'] / 1e9:.1f} G", f"{truth:.4f}", *means(group, size)]
            for program, runs, truth, group, size in zip(case.programs, by_program, truths, scored, sizes)]
    print(table([title, "instructions", "true CPI", *pooled[0], "file"], [*rows, ["**all**", "", "", *means(pooled, 0)]]))
    if case.most_error:
        target(f"{title}: mean CPI error", mean(one["error"] for one in pooled), most=case.most_error)
    if case.most_width:
        target(f"{title}: mean half-width", mean(one["half-width"] for one in pooled), most=case.most_width)
    target(f"{title}: coverage of 95% intervals", mean(one["held"] for one in pooled), least=0.93)
    if max(sizes) and not case.record_options:
        target(f"{title}: the largest file", max(sizes), most=GIGABYTE, show=gigabytes)
    print()


def check_accuracy(name, case, arguments):
    seeds = range(1, arguments.seeds + 1)
    sources = {}
    if arguments.source != "recorded":
        sources["live"] = [suite.warmbit_on_all(case.programs, "run", "--confidence", "95%", "--seed", str(seed), *case.machine_options, *case.options)
                           for seed in seeds]
    if arguments.source != "live" and case.record_options is not None:
        sources["recorded"] = [[run_from_recording(program, case, seed) for program in case.programs] for seed in seeds]
    for number, (source, by_seed) in enumerate(sources.items()):
        truths = sampled_cpis(case) if arguments.sampled_truths else true_cpis(case, by_seed[0], arguments.again and number == 0)
        report_accuracy(f"{name}, {source}", case, by_seed, truths)


def time_program(program, case, is_live):
    """Seconds natively, the others' over that, and the recording's size."""
    path = suite.FOLDER / "timed.recording"
    run = (suite.WARMBIT, "run", "--quiet", *case.machine_options)
    native = suite.timed(*program.command())
    row = {"native": native, "run": suite.timed(*run, "--", *program.command()) / native if is_live else None,
           "record": suite.timed(*record_command(program, path, *case.record_options)) / native,
           "replay": suite.timed(*run, "--trace", path) / native, "bytes": path.stat().st_size}
    path.unlink()
    return row


def check_times(case, longer):
    rows = {program.name: time_program(program, case, is_live=True) for program in case.programs}
    longer_rows = {name: time_program(LONGER[name], case, is_live=False) for name in rows if longer and name in LONGER}
    print(table(["over native", "native", "run", "record", "from the recording", "file"],
                [[name, f"{row['native']:.1f} s", times(row["run"]), times(row["record"]), times(row["replay"]), gigabytes(row["bytes"])]
                 for name, row in [*rows.items(), *((LONGER[name].name, row) for name, row in longer_rows.items())]]))
    for what, key, most in (("a default run", "run", 3), ("record", "record", 4), ("one machine from a recording", "replay", 1)):
        target(f"{what}, over native", statistics.geometric_mean(row[key] for row in rows.values()), most=most, show=times)
    if longer_rows:
        target("the same for ten times the input", statistics.geometric_mean(row["replay"] for row in longer_rows.values()), most=0.25, show=times)
        target("its file over the shorter one's", max(row["bytes"] / rows[name]["bytes"] for name, row in longer_rows.items()), most=3, show=times)
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)} (default: modern)")
    parser.add_argument("--seeds", type=int, default=5, help="0 leaves the accuracy out")
    parser.add_argument("--source", choices=("live", "recorded"), help="default: both")
    parser.add_argument("--program", action="append", help="only this one, like long-xz; may be repeated")
    parser.add_argument("--time", action="store_true", help="time a run, a recording and a run from it")
    parser.add_argument("--longer", action="store_true", help="with --time: also on ten times the input")
    parser.add_argument("--sampled-truths", action="store_true", help="score against runs with --record-all, where no truth is kept")
    parser.add_argument("--again", action="store_true", help="simulate in full again, as after a change to the model")
    arguments = parser.parse_args()
    for name in arguments.cases or ["modern"]:
        if name not in CASES:
            parser.error(f"there is no case {name}; choose from {', '.join(CASES)}")
        case = CASES[name]
        case = dataclasses.replace(case, programs=[program for program in case.programs if program.name in (arguments.program or [program.name])])
        if not case.programs:
            parser.error(f"{name} has none of these programs")
        if str(PLUGIN) in case.machine_options:
            build_plugin()
        if arguments.seeds:
            check_accuracy(name, case, arguments)
        if arguments.time and case.record_options is not None:
            check_times(case, arguments.longer)
    finish()


if __name__ == "__main__":
    main()
