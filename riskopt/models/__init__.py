"""Portfolio models, their constraints, and the functions that solve and judge them."""

from riskopt.models.catalog import MODELS, model_named
from riskopt.models.catalog.base import Model
from riskopt.models.catalog.dominance import ConstrainedSSD, ScaledSSD, UniformSSD
from riskopt.models.catalog.equal_weight import EqualWeight
from riskopt.models.catalog.least_trade import LeastTrade
from riskopt.models.catalog.max_ratio import MaxCVaRRatio, MaxRatio
from riskopt.models.catalog.max_return import MaxReturn
from riskopt.models.catalog.max_utility import MaxUtility
from riskopt.models.catalog.min_risk import MinCVaR, MinRisk
from riskopt.models.catalog.min_variance import MinVariance
from riskopt.models.catalog.risk_parity import RiskParity
from riskopt.models.catalog.tracker import IndexTracker
from riskopt.models.constraints import Constraints
from riskopt.models.evaluation import Evaluation, evaluate
from riskopt.models.exposures import Exposure
from riskopt.models.frontier import Frontier, frontier
from riskopt.models.groups import Group
from riskopt.models.optimize import optimize
from riskopt.models.result import Result
from riskopt.models.views import View, apply_views

__all__ = [
    "MODELS",
    "ConstrainedSSD",
    "Constraints",
    "EqualWeight",
    "Evaluation",
    "Exposure",
    "Frontier",
    "Group",
    "IndexTracker",
    "LeastTrade",
    "MaxCVaRRatio",
    "MaxRatio",
    "MaxReturn",
    "MaxUtility",
    "MinCVaR",
    "MinRisk",
    "MinVariance",
    "Model",
    "Result",
    "RiskParity",
    "ScaledSSD",
    "UniformSSD",
    "View",
    "apply_views",
    "evaluate",
    "frontier",
    "model_named",
    "optimize",
]
