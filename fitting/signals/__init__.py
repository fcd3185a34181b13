"""What the samples show with no model: their bins, steps and weights, and the legs and half cycles of the motion."""
