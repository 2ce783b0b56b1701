"""The published prefetchers, policies and predictors: how they rank in full simulation, and whether sampling at 1% judges them truly."""

import argparse

import suite
from tables import finish, mean, percent, table, target

# Each design is `modern` with one parameter changed.
SAMPLED = ("l1d.prefetcher=berti", "l2.prefetcher=spp", "llc.replacement=hawkeye", "branch.predictor=tage-sc-l", "branch.indirect=ittage")
RIVALS = ("l1d.prefetcher=ip-stride", "l2.prefetcher=stream", "llc.replacement=ship", "branch.predictor=tage")
PROGRAMS = [suite.GRAPH, *(program for program in suite.PROGRAMS if program.name in ("perl", "cc1", "xz"))]


def machine_options(settings):
    suite.FOLDER.mkdir(parents=True, exist_ok=True)
    options = []
    for setting in settings:
        section, assignment = setting.split(".", 1)
        path = suite.FOLDER / f"{assignment.split('=')[1]}.ini"
        path.write_text(f"base = modern\n[{section}]\n{assignment}\n")
        options += ["--machine", path.name]
    return options


def cpi(entry):
    return entry["result"]["cpi"]["estimate"]


def print_speedups(validations, rivals):
    def speedups(validation, others):
        baseline, *sampled = validation["truth"]["machines"]
        return [cpi(baseline) / cpi(entry) - 1 for entry in (*sampled, *others["machines"])]

    by_design = dict(zip((*SAMPLED, *RIVALS), zip(*map(speedups, validations, rivals))))
    print(table(["true speed-up", *(program.name for program in PROGRAMS)],
                [[design, *(percent(one, 1, "+") for one in by_design[design])] for design in sorted(by_design)]))


def tilt(validation, index):
    """A design's warm-up bias less the baseline's is how far warm-up alone moves its speed-up."""
    return mean(run["machines"][index]["result"]["validation"]["warmup_bias"] - run["machines"][0]["result"]["validation"]["warmup_bias"]
                for run in validation["runs"])


def judgements(validations, index):
    """For each run: whether the speed-up's confidence interval held, and whether the verdict was wrong."""
    for validation in validations:
        truth = validation["truth"]["machines"][index]
        for entry in (run["machines"][index] for run in validation["runs"]):
            low, high = entry["speedup"]["low"], entry["speedup"]["high"]
            yield (low is not None and low <= truth["speedup"]["estimate"] <= high,
                   entry["verdict"] in ("faster", "slower") and entry["verdict"] != truth["verdict"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", default="500M", help="instructions of each program")
    parser.add_argument("--seeds", default="10")
    arguments = parser.parse_args()
    validations = suite.warmbit_on_all(PROGRAMS, "validate", "--fraction", "1%", "--confidence", "95%", "--seeds", arguments.seeds,
                                       "--limit", arguments.limit, "--machine", "modern", *machine_options(SAMPLED))
    print_speedups(validations, suite.warmbit_on_all(PROGRAMS, "compare", "--method", "full", "--limit", arguments.limit, *machine_options(RIVALS)))
    rows = []
    for index, design in enumerate(SAMPLED, 1):
        held, wrong = zip(*judgements(validations, index))
        rows.append((design, [tilt(validation, index) for validation in validations], mean(held), sum(wrong)))
    print(table(["tilt at 1%", *(program.name for program in PROGRAMS), "coverage", "wrong verdicts"],
                [[design, *(percent(one, sign="+") for one in tilts), percent(held, 0), wrong] for design, tilts, held, wrong in rows]))
    target("largest tilt", max(abs(one) for row in rows for one in row[1]), most=0.005)
    target("lowest coverage of 95% intervals", min(row[2] for row in rows), least=0.93)
    target("wrong verdicts", sum(row[3] for row in rows), most=0, show=str)
    finish()


if __name__ == "__main__":
    main()
