"""Which processor machine code is for."""

from typing import Any, NamedTuple

import numba
from llvmlite import binding

from pricing.caching.fingerprint import digest

# The x86-64-v3 level, in LLVM's words: AVX2 and fused multiply-add, as on Intel from Haswell and AMD from Excavator.
_X86_64_V3 = (
    *("cmov", "cx16", "mmx", "popcnt", "sahf", "sse", "sse2", "sse3", "ssse3", "sse4.1", "sse4.2"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)


class Target(NamedTuple):
    """`name` differs for each model of processor, and `features` are the extensions that it has."""

    name: str
    features: frozenset[str]


def _enabled(flags: str) -> frozenset[str]:
    return frozenset(flag[1:] for flag in flags.split(",") if flag.startswith("+"))


def target_of(codegen: Any) -> Target:
    """What numba compiles for: this processor, unless NUMBA_CPU_NAME or NUMBA_CPU_FEATURES says otherwise."""
    triple, model, flags = codegen.magic_tuple()
    name = digest(repr((triple, model, flags, numba.config.USING_SVML)).encode())[:8]
    return Target(f"{model}-{name}", _enabled(flags))


def portable_settings() -> dict[str, str]:
    """The environment in which numba makes code to ship. The builder runs that code, so it must suit the builder."""
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_DISABLE_INTEL_SVML": "1"}
    if binding.get_process_triple().startswith("x86_64"):
        here = _enabled(binding.get_host_cpu_features().flatten())
        if here.issuperset(_X86_64_V3):
            settings["NUMBA_CPU_NAME"] = "x86-64-v3"
            settings["NUMBA_CPU_FEATURES"] = ",".join(f"+{feature}" for feature in _X86_64_V3)
    return settings
