"""Least-squares fits of a spin-up."""
