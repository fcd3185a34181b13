"""Solve: guess-free starts, then Newton's method on one generalised least-squares objective."""
