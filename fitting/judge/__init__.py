"""Judge: how much of the motion is neither model nor noise, and its likely cause."""
