"""Portfolios that dominate a benchmark or minimise CVaR, by cutting planes.

The names in ``__all__``, here and in `risk`, `measures` and `planning`, are the public interface.
"""

import riskopt.measures as measures
import riskopt.risk as risk
from riskopt.backtest import Ledger, Splits, Strategy, Study, random_splits, run_backtest, sweep
from riskopt.charts.report import write_report
from riskopt.errors import DataSourceError, InfeasibleError, InputError, RiskoptError, SolverError
from riskopt.market import Market, download, load, load_sample
from riskopt.measures.base import RiskMeasure
from riskopt.models import (
    ConstrainedSSD,
    Constraints,
    EqualWeight,
    Evaluation,
    Frontier,
    Group,
    IndexTracker,
    MaxCVaRRatio,
    MaxReturn,
    MinCVaR,
    MinRisk,
    MinVariance,
    Model,
    Result,
    ScaledSSD,
    UniformSSD,
    evaluate,
    frontier,
    optimize,
)
from riskopt.sampling import (
    BlockBootstrap,
    Bootstrap,
    FilteredHistorical,
    Normal,
    Sampler,
    ScenarioGenerator,
    StudentT,
    TimeDecay,
    Validation,
    optimize_pooled,
    validate,
)
from riskopt.version import __version__ as __version__

__all__ = [
    "BlockBootstrap",
    "Bootstrap",
    "ConstrainedSSD",
    "Constraints",
    "DataSourceError",
    "EqualWeight",
    "Evaluation",
    "FilteredHistorical",
    "Frontier",
    "Group",
    "IndexTracker",
    "InfeasibleError",
    "InputError",
    "Ledger",
    "Market",
    "MaxCVaRRatio",
    "MaxReturn",
    "MinCVaR",
    "MinRisk",
    "MinVariance",
    "Model",
    "Normal",
    "Result",
    "RiskMeasure",
    "RiskoptError",
    "Sampler",
    "ScaledSSD",
    "ScenarioGenerator",
    "SolverError",
    "Splits",
    "Strategy",
    "StudentT",
    "Study",
    "TimeDecay",
    "UniformSSD",
    "Validation",
    "download",
    "evaluate",
    "frontier",
    "load",
    "load_sample",
    "measures",
    "optimize",
    "optimize_pooled",
    "random_splits",
    "risk",
    "run_backtest",
    "sweep",
    "validate",
    "write_report",
]
