"""A few words of help for each symbol, where a page has room for them."""

_MEANINGS = {
    "I_T": "inertia of what turns",
    "C": "viscous damping",
    "I_w": "inertia of the contents",
    "friction": "dry torque",
    "bearing": "viscous drag of the bearing",
    "drag": "torque at a slip of 1 rad/s",
    "drag_power": "power of the slip in the drag",
    "dry": "constant deceleration",
    "viscous": "deceleration per speed",
    "spring K": "stiffness of the return spring",
    "ratio N": "reduction from motor to clutch",
    "clutch constant V": "torque per slip speed",
}


def explained(cell: str) -> str:
    """A table's cell, with its meaning if it is a symbol, or a symbol and its unit."""
    meaning = _MEANINGS.get(cell.partition(" (")[0])
    return f"{cell}: {meaning}" if meaning else cell
