"""Warm-up bias and coverage with the parts that are hardest to warm, all at once."""

import suite
import validations
from tables import finish, target

PARTS = ("l1d.prefetcher=ip-stride", "l2.prefetcher=stream", "llc.replacement=drrip", "branch.predictor=tage")


def main():
    programs = [suite.GRAPH, *(program for program in suite.PROGRAMS if program.name in ("bzip2", "perl", "xz"))]
    settings = [word for part in PARTS for word in ("--set", part)]
    results = suite.warmbit_on_all(programs, *validations.AT_1_PERCENT, "--limit", "1G", *settings)
    scores = [result["scores"][0] for result in results]
    print(validations.accuracy_table("program", programs, scores))
    target("worst program's warm-up bias", max(abs(s["warmup_bias"]) for s in scores), most=0.01)
    validations.coverage_targets(scores)
    finish()


if __name__ == "__main__":
    main()
