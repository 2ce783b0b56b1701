"""The validation runs that several benchmarks read. Each holds a full simulation, so they are made only once."""

import suite

AT_1_PERCENT = ("validate", "--fraction", "1%", "--confidence", "95%", "--seeds", "20")
LLC_POLICIES = ("--vary", "llc.replacement=lru,tree-plru,srrip,brrip")


def simplescalar():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--machine", "simplescalar", "--method", "guided,transparent")


def modern():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--method", "guided,transparent")


def large_llc():
    return suite.warmbit_on_all(suite.PROGRAMS, *AT_1_PERCENT, "--set", "llc.size=16M")


def llc_policies():
    return suite.warmbit_on_all(suite.PROGRAMS, "validate", "--fraction", "1%", "--seeds", "5", *LLC_POLICIES)


def score(validation, method, warmup="adaptive"):
    return next(entry for entry in validation["scores"] if (entry["method"], entry["warmup"]) == (method, warmup))
