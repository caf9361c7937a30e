"""The scenario file: its keys, their defaults and their validation."""

from .model import Scenario

__all__ = ["Scenario"]
