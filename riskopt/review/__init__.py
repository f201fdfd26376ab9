"""How what is held stands, and what a change would do. Every figure is in sample."""

from riskopt.review.reviewing import PortfolioReview, review
from riskopt.review.stresses import Stress, stress
from riskopt.review.turnover import TradeOff, trade_off

__all__ = ["PortfolioReview", "Stress", "TradeOff", "review", "stress", "trade_off"]
