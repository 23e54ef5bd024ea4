"""What each constraint costs, worked out from the trials alone."""

from tauten.pricing.pricing import prices
from tauten.pricing.results import Blocker, Overstep, Price, Prices

__all__ = ["Blocker", "Overstep", "Price", "Prices", "prices"]
