"""Seeded ChampSim configurations, with every key in every place where it may stand."""

import random

CORE = {"frequency": [1000, 2200, 3000, 4000, 5000], "ifetch_buffer_size": [16, 64, 150], "rob_size": [64, 224, 576], "lq_size": [32, 240],
        "sq_size": [16, 112], "fetch_width": [2, 8], "decode_width": [3, 8], "dispatch_width": [4, 10], "execute_width": [2, 12, 80], "lq_width": [1, 3],
        "sq_width": [1, 4], "retire_width": [4, 8], "mispredict_penalty": [0, 12], "scheduler_size": [60, 160], "decode_latency": [0, 4],
        "dispatch_latency": [2, 3], "schedule_latency": [1, 2], "execute_latency": [1, 3], "btb": ["basic_btb"],
        "branch_predictor": ["bimodal", "gshare", "perceptron", "hashed_perceptron", "branch/gshare/", ["perceptron", "bimodal"]]}
LEVEL = {"sets": [16, 48, 64, 256, 1000, 2048], "ways": [1, 4, 10, 16], "latency": [1, 4, 5, 13, 40], "hit_latency": [1, 2, 9], "fill_latency": [1, 2],
         "mshr_size": [2, 8, 48, 2000], "rq_size": [8, 64], "wq_size": [8, 100], "pq_size": [4, 64], "max_tag_check": [1, 3], "max_fill": [1, 2],
         "max_read": [2, 4], "max_write": [3, 4], "frequency": [1500, 2000, 4000, 6000], "prefetch_as_load": [True, False], "virtual_prefetch": [True, False],
         "wq_check_full_addr": [True, False], "prefetch_activate": ["LOAD", "LOAD,RFO,PREFETCH"]}
LEVEL_TODAY = {"log2_sets": [5, 9], "log2_ways": [1, 3], "size": [1 << 21, "1536kB", "2MiB", "3MB", "4194304B"], "log2_size": [21, 22]}
MODULES = {"replacement": ["lru", "srrip", "drrip", "ship", "replacement/ship"],
           "prefetcher": ["no", "next_line", "ip_stride", "spp_dev", "va_ampm_lite", "prefetcher/next_line/", ["ip_stride", "next_line"]]}
WALKER = {"mshr_size": [1, 12], "ptw_mshr_size": [3, 7], "rq_size": [8], "max_read": [1], "ptw_max_write": [4], "frequency": [2000, 8000]}
DRAM = {"channels": [1, 2, 8], "ranks": [1, 2], "banks": [2, 8, 16], "channel_width": [4, 8, 16], "rq_size": [32], "wq_size": [32],
        "frequency": [800, 1600, 2133, 4800], "columns": [64, 256], "rows": [32768]}
DRAM_TODAY = {"data_rate": [800, 1200, 2666, 3200, 6400, 12800], "bank_rows": [4096, 32768, 131072], "bank_columns": [512, 2048], "tRP": [11, 40, 12.5],
              "tRCD": [14, 39], "tCAS": [16, 40], "tRAS": [28, 77], "refresh_period": [32, 64, 48.5], "refreshes_per_period": [4096, 8192]}
DRAM_OLDER = {"tRP": [12.5, 15], "tRCD": [13.75, 14], "tCAS": [10, 16.67], "lines_per_column": [8]}
PAGES = {"num_levels": [3, 4, 6], "minor_fault_penalty": [0, 75, 1000], "pte_page_size": [4096, 1024]}
MEMBERS = ("L1I", "L1D", "L2C", "ITLB", "DTLB", "STLB", "PTW")


class Sampler:
    def __init__(self, seed, is_older):
        self.random, self.is_older = random.Random(f"{seed} {is_older}"), is_older
        self.density = self.random.choice([0.1, 0.25, 0.6])

    def chance(self, share):
        return self.random.random() < share

    def some(self, choices, today=None):
        choices = choices if self.is_older else {**choices, **(today or {})}
        return {key: self.random.choice(values) for key, values in choices.items() if self.chance(self.density)}

    def member(self, role):
        if role == "PTW":
            sizes = {f"pscl{level}_{side}": self.random.choice([1, 2, 16]) for level in range(2, 6) if self.chance(self.density) for side in ("set", "way")}
            return {**self.some(WALKER), **sizes}
        keys = self.some(LEVEL, LEVEL_TODAY)
        if role in ("L1D", "L2C", "LLC"):
            keys.update(self.some(MODULES, {"prefetcher": [*MODULES["prefetcher"], {"path": "ip_stride"}]}))
        if self.chance(0.04):
            keys["name"] = f"named_{role}"
        return keys

    def core_keys(self):
        keys = self.some(CORE, {"register_file_size": [64, 288]})
        if self.chance(self.density):  # The older parser needs both or neither
            keys.update(decode_buffer_size=self.random.choice([8, 72]), dispatch_buffer_size=self.random.choice([12, 144]))
        return keys

    def core(self, configuration):
        keys = self.core_keys()
        for role in MEMBERS:
            if self.chance(0.2):
                keys[role] = self.member(role)
            elif self.chance(0.1):
                keys[role] = f"{self.random.choice('ab')}_{role}"
                configuration.setdefault("ptws" if role == "PTW" else "caches", []).append({**self.member(role), "name": keys[role]})
        return keys

    def rewire(self, configuration):
        for role, lower in self.random.choice([
                [("L2C", "DRAM")], [("L1I", "LLC"), ("L1D", "LLC")], [("L1I", "DRAM"), ("L1D", "DRAM")], [("L1I", "LLC")], [("L2C", "other")],
                [("ITLB", "cpu0_PTW"), ("DTLB", "cpu0_PTW")]]):
            configuration.setdefault(role, {})["lower_level"] = lower
            if lower == "other":
                configuration.setdefault("caches", []).append({**self.member("LLC"), "name": lower})

    def configuration(self):
        made = {**self.core_keys(), **self.some({"block_size": [32, 64, 128], "page_size": [4096, 16384], "num_cores": [1, 2, 3, 4, 8],
                                                 "DIB": [{"sets": 64}]}, {"block_size": [32, 128, "64B"], "page_size": [8192, "4kB", "16kiB"]})}
        made.update({role: self.member(role) for role in (*MEMBERS, "LLC") if self.chance(0.5)})
        if self.chance(0.6):
            made["ooo_cpu"] = [self.core(made) for _ in range(self.random.choice([1, 1, 2, 3]))]
        if self.chance(0.3):
            name = self.random.choice(["cpu0_L2C", "cpu0_L1D", "cpu1_L2C", "L2C", "LLC"])
            made.setdefault("caches", []).append({**self.member("L2C"), "name": name})
        if self.chance(0.25):
            self.rewire(made)
        made["virtual_memory"] = self.some(PAGES, {"randomization": [False, True, 1, 7]})
        # A file must show its age, or nobody could know it.
        if self.is_older:
            made["physical_memory"] = {**self.some({**DRAM, **DRAM_OLDER}), **self.random.choice([{"turn_around_time": 7.5}, {"tRP": 13.5}])}
        elif self.chance(0.8):
            made["physical_memory"] = {**self.some(DRAM, DRAM_TODAY), "bankgroups": self.random.choice([2, 4, 8])}
        return made
