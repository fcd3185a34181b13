"""Bound: the intervals, the budget, the forecasts and the rival tubs, all from the objective and its matrix."""
