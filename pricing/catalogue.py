"""The engines and models on offer. A new one is a folder or file, and a line here."""

from typing import NamedTuple


class EngineInfo(NamedTuple):
    """`module` holds its `refusal` and `evaluate`, and is imported on first use. Its first method is the default.

    `uses` are the settings that it reads. The error of one that is `random` is a standard error. The rest say how
    much work it can afford: the methods that start again for each spot, the points of a chart, and the solver's scan.
    """

    label: str
    module: str
    methods: tuple[str, ...]
    uses: tuple[str, ...] = ()
    random: bool = False
    per_spot: tuple[str, ...] = ()
    spot_points: int = 200
    scan_points: int = 70
    scan_vols: tuple[float, float] = (0.01, 3.0)


class ModelInfo(NamedTuple):
    """`module` holds its `fit`. It `holds` this much still when spot moves."""

    label: str
    module: str
    holds: str
    short: str = ""

    @property
    def brief(self) -> str:
        return self.short or self.label


ENGINES = {
    "analytic": EngineInfo(
        "Analytic",
        "analytic",
        ("closed-form", "baw", "bjerksund-stensland"),
        scan_points=400,
        scan_vols=(1e-4, 5.0),
    ),
    "tree": EngineInfo(
        "Tree",
        "tree",
        ("ritchken", "plain", "derman", "boyle-lau"),
        uses=("steps",),
        per_spot=("plain", "derman", "boyle-lau"),
    ),
    "quadrature": EngineInfo("Quadrature", "quadrature", ("convolution",), scan_points=90, scan_vols=(1e-3, 5.0)),
    "pde": EngineInfo("PDE", "pde", ("tr-bdf2",), uses=("steps",)),
    "mc": EngineInfo(
        "Monte Carlo", "montecarlo", ("sobol", "plain"), ("steps", "paths"), True, spot_points=48, scan_points=30
    ),
}
BLACK_SCHOLES = "black-scholes"
MODELS = {
    BLACK_SCHOLES: ModelInfo("Black-Scholes", "black_scholes", "the volatility is held"),
    "local-vol": ModelInfo("Local vol", "local_vol", "local volatility is held"),
    "heston": ModelInfo("Heston", "heston", "the variance is held"),
    "slv": ModelInfo("Stochastic local vol", "slv", "the variance and the leverage are held", "SLV"),
    "vanna-volga": ModelInfo("Vanna-volga", "vanna_volga", "each delta keeps its volatility"),
}
