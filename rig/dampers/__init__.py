"""Dampers at the application's edge: users' catalogues, results in words, and the stops of the rig itself."""
