"""Orders that a city can issue: for each zone a route, a window and a steady rate."""

from .issue import Order, Orders, issue_orders

__all__ = ["Order", "Orders", "issue_orders"]
