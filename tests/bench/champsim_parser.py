"""What ChampSim's own parser makes of a configuration, read from the C++ that it generates and from inc/defaults.hpp."""

import contextlib
import copy
import importlib.machinery
import importlib.util
import io
import math
import os
import re
import sys


def builder_calls(text):
    """The last numbers given to each method of a builder, as in `.sets(64).add_pscl(2, 4, 8)`."""
    calls = {}
    for method, arguments in re.findall(r"\.(\w+)\(([^()]*)\)", text):
        numbers = [float(number) for number in re.findall(r"(?<![\w.])\d+\.?\d*", arguments)]
        if method == "add_pscl":
            calls[f"pscl{numbers[0]:.0f}"] = numbers[1:]
        elif method.startswith("log2_"):
            calls[method[len("log2_"):]] = 2 ** numbers[0]
        elif numbers:
            calls[method] = numbers[0]
    return calls


class Parser:
    """Of one tree. `is_older` for one from before 2025."""

    def __init__(self, tree, is_older):
        self.tree, self.is_older = tree, is_older
        package = "older_champsim" if is_older else "todays_champsim"
        spec = importlib.machinery.ModuleSpec(package, None, is_package=True)
        spec.submodule_search_locations = [str(tree / "config")]
        sys.dont_write_bytecode = True
        sys.modules[package] = importlib.util.module_from_spec(spec)
        self.parse = importlib.import_module(f"{package}.parse")
        self.instantiation = importlib.import_module(f"{package}.instantiation_file")
        pieces = re.split(r"const auto (default_\w+)", (tree / "inc" / "defaults.hpp").read_text())
        self.defaults = {name: builder_calls(text) for name, text in zip(pieces[1::2], pieces[2::2])}

    def read(self, configuration):
        """Raises whatever ChampSim's parser raises."""
        os.chdir(self.tree)  # Modules' paths begin there
        with contextlib.redirect_stdout(io.StringIO()):
            parsed = self.parse.parse_config(copy.deepcopy(configuration))
        elements, constants = parsed[1], parsed[4]
        code = "\n".join(self.instantiation.get_instantiation_lines(**elements, **({} if self.is_older else {"build_id": "0"})))
        return System(self, elements, constants, code)


class System:
    """Clocks are in MHz, as the configuration gives them. Each cache's times are in its own cycles."""

    def __init__(self, parser, elements, constants, code):
        self.is_older, self.line, self.page = parser.is_older, constants["block_size"], constants["page_size"]
        self.dram, self.pages = elements["pmem"], elements["vmem"]
        built = {}
        pieces = re.split(r"champsim::defaults::(default_\w+)", code)
        for default, text in zip(pieces[1::2], pieces[2::2]):
            name = re.search(r'\.name\("(.*)"\)|\.index\((\d+)\)', text)
            uppers = re.search(r"\.upper_levels\(.*", text)
            built[name[1] or int(name[2])] = {**parser.defaults[default], **builder_calls(text), "uppers": uppers[0].count("&") if uppers else 0}
        self.core = self.combine(next(core for core in elements["cores"] if core["_index"] == 0), built[0])
        self.walkers = {walker["name"]: self.combine(walker, built[walker["name"]]) for walker in elements["ptws"]}
        self.caches = {cache["name"]: self.combine(cache, built[cache["name"]]) for cache in elements["caches"]}
        self.paths = {first: self.path(first) for first in ("L1I", "L1D", "ITLB", "DTLB")}
        if not self.is_older:
            self.fastest = max(one["frequency"] for one in (*elements["cores"], *elements["caches"], *elements["ptws"], self.dram))
            arguments = re.sub(r"channels\.at\(\d+\)", "", code.split("DRAM{\n")[1].split("\n")[0])
            self.dram_arguments = [int(number) for number in re.findall(r"(?<![\w.])\d+", arguments)]

    def combine(self, parsed, built):
        # The older parser turns each frequency into the fastest one's ratio to it.
        megahertz = self.dram["io_freq"] * self.dram["frequency"] / parsed["frequency"] if self.is_older else parsed["frequency"]
        return {"parsed": parsed, **built, "megahertz": megahertz}

    def path(self, first):
        name, found = self.core["parsed"][first], []
        while name in self.caches:
            found.append(self.settle(self.caches[name], self.page if first.endswith("TLB") else self.line))
            name = found[-1]["parsed"]["lower_level"]
        return found

    def settle(self, cache, line):
        """The getters of inc/cache_builder.h, or the older constructor in inc/cache.h."""
        ways = cache["ways"]
        if self.is_older:
            # Release 2023-08 drops `latency` by mistake. The releases on either side of it, and Warmbit, honour it.
            has_only_total = "latency" in cache["parsed"] and "hit_latency" not in cache["parsed"]
            hit = max(cache["latency"], 2) - cache["fill_latency"] if has_only_total else cache["hit_latency"]
            return {**cache, "sets": 2 ** int(math.log2(cache["sets"])), "hit_latency": hit}
        sets = cache.get("sets") or cache.get("size", 0) // (ways * line) or cache["sets_factor"] * cache["uppers"]
        if not sets:
            raise ValueError("a cache without sets")
        sets = 1 << (int(sets) - 1).bit_length()
        total = max(cache.get("latency", int((sets * ways) ** 0.343 * 0.416 + 0.5)), 2)
        fill = cache.get("fill_latency", (total + 1) // 2)
        fills_at_once = cache.get("fill_bandwidth", max(cache.get("tag_bandwidth", sets >> 9), 1))
        return {**cache, "sets": sets, "fill_latency": fill, "hit_latency": cache.get("hit_latency", total - fill),
                "mshr_size": max(cache.get("mshr_size", sets * fill * fills_at_once // 16), 1)}
