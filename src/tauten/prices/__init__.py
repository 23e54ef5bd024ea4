"""What each constraint costs, worked out from the trials alone."""

from tauten.prices.pricing import prices
from tauten.prices.results import Blocker, Overstep, Price, Prices

__all__ = ["Blocker", "Overstep", "Price", "Prices", "prices"]
