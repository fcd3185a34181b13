"""What a cycle asks of the motor and the clutch."""

from dataclasses import dataclass

import numpy as np

from sims.drive.flow import DRIVE, SPEED, Array, apply, lowest
from sims.drive.mechanism import Mechanism


@dataclass(frozen=True)
class Loads:
    motor_work: Array
    clutch_loss: Array
    max_torque: Array
    min_motor_speed: Array


def loads(mechanism: Mechanism, start: Array, release_time: Array) -> Loads:
    """Over the engaged phase. Once released the clutch carries nothing, and the motor only recovers."""
    flow, stall = mechanism.engaged(release_time), mechanism.stall()
    first = start - stall
    stall_speed = mechanism.idle_speed + stall[DRIVE]  # of the driving member, and so also the slip at the stall
    axes = np.eye(mechanism.size)
    to_slip = axes.copy()
    to_slip[DRIVE, SPEED] = -1

    # The slip stands in for the driving speed: a strong clutch's small loss would drown in a difference of squares.
    matrix = np.einsum("ij,jkn,kl->nil", to_slip, flow.matrix, np.linalg.inv(to_slip), optimize=True)
    means, squares = _integrals(matrix, (to_slip @ first).T, (to_slip @ apply(flow.rungs[0], first)).T)
    slip_squared = squares[:, DRIVE, DRIVE] + 2 * stall_speed * means[:, DRIVE] + stall_speed**2 * release_time
    slip_by_speed = squares[:, DRIVE, SPEED] + stall_speed * means[:, SPEED]
    return Loads(
        motor_work=mechanism.clutch * (slip_squared + slip_by_speed),
        clutch_loss=mechanism.clutch * slip_squared,
        max_torque=mechanism.clutch * (stall_speed - lowest(flow, first, -to_slip[DRIVE])),
        min_motor_speed=mechanism.ratio * (stall_speed + lowest(flow, first, axes[DRIVE])),
    )


def _integrals(matrix: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """The integrals of x and of x x^T along x' = A x, from its ends alone. Here the systems are the first axis.

    A (integral of x) is the change in x, and the second, X, obeys Lyapunov's A X + X A^T = change in x x^T.
    """
    count, size = first.shape
    rows, columns = np.triu_indices(size)
    place = np.empty((size, size), int)  # of each element of X among the unknowns
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    system = np.zeros((count, len(rows), len(rows)))
    for k in range(size):
        system[:, place[rows, columns], place[k, columns]] += matrix[:, rows, k]
        system[:, place[rows, columns], place[rows, k]] += matrix[:, columns, k]
    change = last[:, rows] * last[:, columns] - first[:, rows] * first[:, columns]
    return _solve(matrix, last - first), _solve(system, change)[:, place]


def _solve(matrix: Array, right: Array) -> Array:
    return np.linalg.solve(matrix, right[..., None])[..., 0]
