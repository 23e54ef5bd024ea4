"""What each constraint costs, worked out from the trials alone."""

from tauten.pricing.pricing import prices
from tauten.pricing.results import Prices

__all__ = ["Prices", "prices"]
