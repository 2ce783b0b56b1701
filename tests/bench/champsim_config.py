"""What Warmbit reads from ChampSim configurations, against what ChampSim's own parser makes of them, today and before 2025."""

import argparse
import copy
import fractions
import io
import json
import math
import pathlib
import random
import re
import subprocess
import tarfile
import tempfile

import suite
from champsim_parser import Parser
from champsim_samples import Sampler
from tables import finish, table, target

OLDER_RELEASE, OLDEST_RELEASE = "2bba2bd4", "47b368a7"  # 2023-08, and 2022-01, whose parser is no library
PARTS = {"no": "none", "no_instr": "none", "next_line": "next-line", "ip_stride": "ip-stride", "spp_dev": "spp", "va_ampm_lite": "streamer",
         "hashed_perceptron": "tage", "basic_btb": "lru"}
THE_LESSER = {"decode_width": "decode_width and dispatch_width (as the lesser)", "dispatch_width": "decode_width and dispatch_width (as the lesser)",
              "mshr_size": "the last TLB (as the fewer)", "ptw_mshr_size": "the last TLB (as the fewer)"}  # One may hide the other, if a warning says so
KEYS_CHANGED = 4  # In each configuration


def part(element, kind):
    name = pathlib.PurePath(element["parsed"][f"_{kind}_data"][-1].get("path") or element["parsed"][f"_{kind}_data"][-1]["fname"]).name
    return PARTS.get(name, name)


def expect_core(system):
    core, l1d = system.core, system.paths["L1D"][0]["parsed"]
    penalty = 4 + core["mispredict_penalty"] + core["decode_latency"] + core["dispatch_latency"] + core["schedule_latency"]
    return {"core.fetch_width": core["fetch_width"], "core.dispatch_width": min(core["decode_width"], core["dispatch_width"]),
            "core.issue_width": core["execute_width"], "core.commit_width": core["retire_width"], "core.rob": core["rob_size"],
            "core.load_queue": core["lq_size"], "core.store_queue": core["sq_size"] + l1d.get("wq_size", l1d.get("_queue_factor")),
            # Release 2023-08 drops scheduler_size by mistake, as it does a cache's latency.
            "core.scheduler": core["parsed"].get("scheduler_size", core["schedule_width"]),
            "core.fetch_queue": core["ifetch_buffer_size"] + core["decode_buffer_size"] + core["dispatch_buffer_size"],
            "core.integer_registers": 0 if system.is_older else core["register_file_size"] - 16,
            "core.mispredict_penalty": penalty, "btb.miss_penalty": penalty, "ports.load": core["lq_width"], "ports.store": core["sq_width"],
            "latency.alu": max(core["execute_latency"], 1), "branch.predictor": part(core, "branch_predictor"), "branch.btb": part(core, "btb")}


def expect_levels(system):
    def hit(level):
        return level["hit_latency"] * system.core["megahertz"] / level["megahertz"]

    def fill(level):
        return level["fill_latency"] * system.core["megahertz"] / level["megahertz"]

    l1i, itlb, caches, tlbs = system.paths["L1I"][0], system.paths["ITLB"][0], system.paths["L1D"], system.paths["DTLB"]
    names = ["l1d", "llc"] if len(caches) == 2 and caches[1]["parsed"]["name"] == "LLC" else ["l1d", "l2", "llc"]
    expected = {"l2.size": 0, "llc.size": 0, "stlb.entries": 0, "l1i.latency": hit(l1i) + hit(itlb) + 1,
                "l1d.latency": hit(caches[0]) + hit(tlbs[0]) + 2, "memory.latency": fill(caches[-1]) + 4}
    for name, cache in [("l1i", l1i), *zip(names, caches)]:
        expected.update({f"{name}.size": cache["sets"] * cache["ways"] * system.line, f"{name}.ways": cache["ways"], f"{name}.line": system.line,
                         f"{name}.mshrs": cache["mshr_size"], f"{name}.prefetch_queue": cache["pq_size"],
                         f"{name}.replacement": part(cache, "replacement"), f"{name}.prefetcher": part(cache, "prefetcher")})
    expected.update({f"{name}.latency": fill(above) + hit(cache) + 1 for name, above, cache in zip(names[1:], caches, caches[1:])})
    for name, tlb in [("itlb", itlb), *zip(["dtlb", "stlb"], tlbs)]:
        expected.update({f"{name}.entries": tlb["sets"] * tlb["ways"], f"{name}.ways": tlb["ways"]})
    if len(tlbs) > 1:
        expected["stlb.latency"] = hit(tlbs[0]) + fill(tlbs[0]) + hit(tlbs[1]) + 2
    walker = system.walkers[tlbs[-1]["parsed"]["lower_level"]]
    walkers = walker["mshr_size"] if "mshr_size" in walker else walker["mshr_factor"] * walker["uppers"]
    fault_clock = system.walkers[system.core["parsed"]["PTW"]]["megahertz"] if system.is_older else system.fastest
    return {**expected, "memory.walk_latency": fill(tlbs[-1]) + (hit(tlbs[0]) if len(tlbs) == 1 else 0) + 4,
            "memory.walkers": min(walkers, tlbs[-1]["mshr_size"]), "walk_cache.entries": math.prod(walker["pscl2"]), "walk_cache.ways": walker["pscl2"][1],
            "memory.page": system.page, "memory.walk_levels": system.pages["num_levels"],
            "memory.fault_latency": 2 * system.pages["minor_fault_penalty"] * system.core["megahertz"] / fault_clock,
            "memory.addresses": "virtual" if system.pages.get("randomization") is False else "physical"}


def expect_dram(system):
    """As the constructors in src/dram_controller.cc have it."""
    dram, megahertz = system.dram, system.core["megahertz"]
    rate, width = dram["io_freq" if system.is_older else "data_rate"], dram["channel_width"]
    transfer = megahertz / rate
    if system.is_older:
        precharge, activate, cas = (math.ceil(fractions.Fraction(str(dram[key])) * rate / 1000) * transfer for key in ("tRP", "tRCD", "tCAS"))
        own = {"dram.banks": dram["ranks"] * dram["banks"], "dram.row": dram["columns"] * system.line, "dram.refresh": 0}
    else:
        precharge, activate, cas, ras = (2 * transfer * cycles for cycles in system.dram_arguments[2:6])
        microseconds, _, _, _, _, rows, columns, ranks, groups, banks, refreshes = system.dram_arguments[6:]
        own = {"dram.banks": ranks * groups * banks, "dram.row": columns * width, "dram.refresh": ras * math.sqrt(8 * (rows * columns * groups * banks >> 30))}
        if own["dram.refresh"]:
            own["dram.refresh_interval"] = microseconds // refreshes * megahertz
    return {**own, "memory.bandwidth": dram["channels"] * width / transfer, "dram.channels": dram["channels"], "dram.precharge": precharge,
            "dram.activate": activate, "dram.cas": cas + system.line / width * transfer}


def read_by_warmbit(configuration, folder):
    """Its parameters, or None if it refuses, and what it says."""
    (folder / "c.json").write_text(json.dumps(configuration))
    ran = subprocess.run([suite.WARMBIT, "machine", "c.json"], cwd=folder, capture_output=True, text=True)
    if ran.returncode not in (0, 125):
        raise RuntimeError(f"warmbit ended with {ran.returncode} on {json.dumps(configuration)}")
    values = {}
    for section, lines in re.findall(r"^\[(\w+)\]\n((?:.+\n)*)", ran.stdout, re.M):
        for key, value in re.findall(r"^(\S+) = (\S+)", lines, re.M):
            number = re.fullmatch(r"([\d.e-]+)([KMG]?)", value)
            values[f"{section}.{key}"] = float(number[1]) * 1024 ** " KMG".index(number[2] or " ") if number else value
    return values or None, " ".join(ran.stderr.split())


def verdict(key, expected, found, warnings):
    if found == expected or (not isinstance(expected, str) and math.isclose(found, expected, rel_tol=1e-9)):
        return "equal"
    # The warning must give ChampSim's value and the one in use.
    named = re.search(rf"\b{re.escape(key)} ([\d.e+]+) \(as ([\d.e-]+)\)", warnings)
    return "named" if named and math.isclose(float(named[1]), expected, rel_tol=1e-8) and float(named[2]) == found else "wrong"


def numbers_in(value):
    """Each as its object and key."""
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        if isinstance(inner, (int, float)) and key != "heartbeat_frequency":
            yield value, key
        yield from numbers_in(inner)


def dropped_in_silence(configuration, read, folder, seed):
    """Changes some keys, one at a time. Each must change the machine or the warnings, by its value or by being there at all."""
    changed = copy.deepcopy(configuration)
    places = list(numbers_in(changed))
    for holder, key in random.Random(seed).sample(places, min(len(places), KEYS_CHANGED)):
        old, whole = holder[key], dict(holder)
        holder[key] = not old if isinstance(old, bool) else old + 1 if key.startswith("log2") else 4 * old or 4
        is_silent = read_by_warmbit(changed, folder) == read
        if is_silent:
            del holder[key]
            is_silent = read_by_warmbit(changed, folder) == read and not (key in THE_LESSER and THE_LESSER[key] in read[1])
        yield key, is_silent
        holder.clear()
        holder.update(whole)


def compare(parser, configurations, folder):
    counts = dict.fromkeys(("read", "invalid", "refused", "equal", "named", "wrong", "changed", "silent"), 0)
    for name, configuration in configurations:
        read = values, warnings = read_by_warmbit(configuration, folder)
        try:
            system = parser.read(configuration)
        except (KeyError, TypeError, ValueError, AttributeError, StopIteration, RuntimeError):
            counts["invalid"] += 1
            continue
        counts["read" if values else "refused"] += 1
        if not values:
            print(f"{name}: {warnings}")
            continue
        for key, expected in {**expect_core(system), **expect_levels(system), **expect_dram(system)}.items():
            found = verdict(key, expected, values[key], warnings)
            counts[found] += 1
            if found == "wrong":
                print(f"{name}: {key} is {values[key]}, not {expected}")
        for key, is_silent in dropped_in_silence(configuration, read, folder, name):
            counts["changed"] += 1
            counts["silent"] += is_silent
            if is_silent:
                print(f"{name}: {key} changes nothing, and no warning names it")
    return counts


def files_of(*trees):
    for tree in trees:
        for path in [tree / "champsim_config.json", *sorted(tree.glob("test/config/**/*.json"))]:
            content = json.loads(path.read_text())
            yield from ((f"{tree.name}/{path.name}", one) for one in (content if isinstance(content, list) else [content]))


def export(tree, commit, folder):
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "-C", tree, "archive", commit]))) as archive:
        archive.extractall(folder / commit)
    return folder / commit


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("tree", type=lambda path: pathlib.Path(path).resolve(), help="a clone of ChampSim, with its history; it need not be built")
    options.add_argument("--count", type=int, default=300, help="generated configurations of each age")
    options.add_argument("--seed", type=int, default=0, help="of the first")
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = pathlib.Path(scratch)
        older, oldest = (export(given.tree, commit, folder) for commit in (OLDER_RELEASE, OLDEST_RELEASE))
        rows = {}
        for age, parser, own_files in (("today", Parser(given.tree, False), files_of(given.tree)),
                                       # Of the older files, only these two show their age.
                                       ("before 2025", Parser(older, True), (one for one in files_of(older, oldest) if "champsim_config" in one[0]))):
            rows[f"{age}, its own"] = compare(parser, own_files, folder)
            seeds = range(given.seed, given.seed + given.count)
            rows[f"{age}, generated"] = compare(parser, ((f"{age} {seed}", Sampler(seed, parser.is_older).configuration()) for seed in seeds), folder)
    print(table(["files", "read", "ChampSim fails", "only Warmbit refuses", "values equal", "rounded and named", "wrong", "keys changed", "dropped in silence"],
                [[name, *counts.values()] for name, counts in rows.items()]))
    target("values that differ without a warning", sum(counts["wrong"] for counts in rows.values()), most=0, show=str)
    target("keys dropped in silence", sum(counts["silent"] for counts in rows.values()), most=0, show=str)
    target("configurations that only Warmbit refuses", sum(counts["refused"] for counts in rows.values()), most=0, show=str)
    finish()


if __name__ == "__main__":
    main()
