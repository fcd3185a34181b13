"""The quantities that only dampers have."""

from rig.units import Kind

HOURLY_ENERGY = Kind("an energy per hour", "J/h", "in*lbf/h", "33000 J/h")
RATE = Kind("a torque per speed", "N*m/(rad/s)", "in*lbf/(rad/s)", "11 N*m*s", (0, -1))
HEAT = Kind("a power", "W", "W", "10 W")  # makers rate it in watts in either system
