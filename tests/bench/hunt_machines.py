"""Random machines for the hunt. The presets, the parts and what is valid all come from the binary."""

import dataclasses
import functools
import random
import subprocess

import suite

CACHES = ("l1i", "l1d", "l2", "llc")
TLBS = ("itlb", "dtlb", "stlb")
UNITS = {"K": 1 << 10, "M": 1 << 20, "G": 1 << 30}
# Smaller than real ones, so that a short kernel can go through each several times.
KILOBYTES = {"l1i": (8, 16, 32, 64), "l1d": (8, 16, 32, 48, 64), "l2": (128, 192, 256, 512), "llc": (768, 1024, 1536, 2048, 3072)}
CACHE_WAYS = {"l1i": (2, 4, 8), "l1d": (1, 2, 4, 8, 12), "l2": (4, 8, 10, 16), "llc": (8, 11, 12, 16)}
TLB_SETS = {"itlb": (1, 4, 8, 16), "dtlb": (1, 4, 8, 16), "stlb": (32, 64, 128)}
MOST_DRAWS = 100


def ask(*arguments: str) -> subprocess.CompletedProcess:
    return subprocess.run([suite.WARMBIT, "machine", *arguments], capture_output=True, text=True)


@functools.cache
def presets() -> list[str]:
    return [line.split()[0] for line in ask().stdout.splitlines()]


@functools.cache
def parameters(preset: str) -> dict[str, tuple[str, str]]:
    """Each key's value and comment."""
    found, section = {}, ""
    for line in ask(preset).stdout.splitlines():
        setting, _, comment = line.partition(";")
        if setting.startswith("["):
            section = setting.strip("[] ")
        elif section and "=" in setting:
            name, value = setting.split("=")
            found[f"{section}.{name.strip()}"] = (value.strip(), comment.strip())
    return found


def choices(key: str) -> list[str]:
    return parameters(presets()[0])[key][1].rpartition(": ")[2].split(", ")


@dataclasses.dataclass(frozen=True)
class Machine:
    preset: str
    settings: dict[str, str | int]

    def value(self, key: str) -> str:
        return str(self.settings.get(key, parameters(self.preset)[key][0]))

    def number(self, key: str) -> int:
        text = self.value(key)
        return int(text[:-1]) * UNITS[text[-1]] if text[-1] in UNITS else int(text)

    def levels(self) -> list[str]:
        return [level for level in CACHES if self.number(f"{level}.size")]

    def changed(self, settings: dict[str, str | int]) -> "Machine":
        return Machine(self.preset, self.settings | settings)

    def is_valid(self) -> bool:
        return ask(self.preset, *(f"--set={key}={value}" for key, value in self.settings.items())).returncode == 0

    def file_text(self) -> str:
        sections: dict[str, str] = {}
        for key, value in self.settings.items():
            section, name = key.split(".", 1)
            sections[section] = sections.get(section, "") + f"{name} = {value}\n"
        return f"base = {self.preset}\n" + "".join(f"[{section}]\n{lines}" for section, lines in sections.items())

    def description(self) -> str:
        def cache(level: str) -> str:
            parts = (self.value(f"{level}.{name}") for name in ("replacement", "prefetcher", "inclusion"))
            return " ".join([level, f"{self.number(f'{level}.size') >> 10}K", *(part for part in parts if part not in ("lru", "none"))])

        return ", ".join([self.preset, *map(cache, self.levels()), self.value("branch.predictor")])


def cache_settings(dice: random.Random, level: str, line: int) -> dict[str, str | int]:
    if level in ("l2", "llc") and dice.random() < 0.12:
        return {f"{level}.size": 0}
    ways = dice.choice(CACHE_WAYS[level])
    sets = (dice.choice(KILOBYTES[level]) << 10) // (ways * line)
    if dice.random() < 0.75:
        sets = 1 << sets.bit_length() - 1
    settings: dict[str, str | int] = {f"{level}.size": sets * ways * line, f"{level}.ways": ways, f"{level}.line": line}
    # Otherwise the preset's stays, so that the usual machines are met often too.
    odds = {"replacement": 0.6, "prefetcher": 0.4, "inclusion": 0.7} if level in ("l2", "llc") else {"replacement": 0.3, "prefetcher": 0.3}
    return settings | {f"{level}.{name}": dice.choice(choices(f"{level}.{name}")) for name, share in odds.items() if dice.random() < share}


def draw_machine(dice: random.Random, preset: str) -> Machine:
    settings: dict[str, str | int] = {}
    for level in CACHES:
        settings |= cache_settings(dice, level, dice.choice((Machine(preset, {}).number(f"{level}.line"), 64)))
    for tlb in TLBS:
        ways = dice.choice((4, 8, 12))
        is_left_out = tlb == "stlb" and dice.random() < 0.2
        settings |= {f"{tlb}.entries": 0 if is_left_out else ways * dice.choice(TLB_SETS[tlb]), f"{tlb}.ways": ways}
    for key in ("branch.predictor", "branch.indirect", "memory.addresses"):
        if dice.random() < 0.7:
            settings[key] = dice.choice(choices(key))
    settings |= {"branch.entries": 1 << dice.randint(10, 16), "branch.indirect_entries": 1 << dice.randint(8, 12),
                 "btb.entries": 4 << dice.randint(7, 11), "btb.ways": 4}
    return Machine(preset, settings)


def draw_change(dice: random.Random, machine: Machine) -> dict[str, str | int]:
    """Mostly of the lower caches, which remember longest."""
    level = dice.choices(machine.levels(), [{"l1i": 1, "l1d": 2, "l2": 4, "llc": 6}[level] for level in machine.levels()])[0]
    keys = [f"{level}.{name}" for name in ("replacement", "replacement", "prefetcher", "prefetcher", "size", "size")]
    keys += ["branch.predictor", dice.choice([f"{tlb}.entries" for tlb in TLBS if machine.number(f"{tlb}.entries")])]
    key = dice.choice(keys + [f"{level}.inclusion"] * (level in ("l2", "llc")))
    if key.endswith((".size", ".entries")):
        return {key: dice.choice((machine.number(key) // 2, machine.number(key) * 2))}
    return {key: dice.choice([choice for choice in choices(key) if choice != machine.value(key)])}


def random_machine(dice: random.Random) -> Machine:
    preset = dice.choice(presets())
    for _ in range(MOST_DRAWS):
        machine = draw_machine(dice, preset)
        if machine.is_valid():
            return machine
    raise RuntimeError(f"warmbit refused {MOST_DRAWS} machines that were made from {preset}")


def random_changes(dice: random.Random, machine: Machine) -> dict[str, str | int]:
    """One or two settings that make another valid design."""
    for _ in range(MOST_DRAWS):
        changes = draw_change(dice, machine) | (draw_change(dice, machine) if dice.random() < 0.4 else {})
        if machine.changed(changes).is_valid():
            return changes
    raise RuntimeError(f"warmbit refused {MOST_DRAWS} changes to {machine.description()}")
