"""Planning for liabilities: two-stage problems and joint chance constraints."""

from riskopt.errors import UnboundedError
from riskopt.planning.cash_matching.problem import CashMatchingProblem, read_cash_matching
from riskopt.planning.cash_matching.solve import CashMatch, match_cash, reliability_curve
from riskopt.planning.funding.problem import FundingProblem
from riskopt.planning.funding.solve import FundingPlan, plan_funding
from riskopt.planning.smps.reader import read_smps
from riskopt.planning.two_stage.blocks import Block, IndependentBlock, NormalBlock
from riskopt.planning.two_stage.bounds import TwoStageBounds, bound_two_stage
from riskopt.planning.two_stage.problem import Stage, TwoStageProblem
from riskopt.planning.two_stage.sampled import SampledResult, sample_two_stage
from riskopt.planning.two_stage.solve import TwoStageResult, solve_two_stage

__all__ = [
    "Block",
    "CashMatch",
    "CashMatchingProblem",
    "FundingPlan",
    "FundingProblem",
    "IndependentBlock",
    "NormalBlock",
    "SampledResult",
    "Stage",
    "TwoStageBounds",
    "TwoStageProblem",
    "TwoStageResult",
    "UnboundedError",
    "bound_two_stage",
    "match_cash",
    "plan_funding",
    "read_cash_matching",
    "read_smps",
    "reliability_curve",
    "sample_two_stage",
    "solve_two_stage",
]
