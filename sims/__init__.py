"""What is computed instead of measured: the bench, the drive and dampers."""

from sims.errors import DesignError

__all__ = ["DesignError"]
