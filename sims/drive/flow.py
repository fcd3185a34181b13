"""Exact motion of many small linear systems at once.

The last axis of every array runs over the systems, so each operation is one long loop in NumPy. Time moves by
a ladder of matrix exponentials, for a step and its halves, quarters and so on. Scaling and squaring makes all
the rungs for the price of one, a bisection in time then costs one product for each bit, and repeated
eigenvalues need no special case.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats
Mask = NDArray[np.bool_]
Index = NDArray[Any]  # of integers

# A state is the basket's angle, the driving clutch member's speed, each part's speed, the stretch of each wave's
# spring, and the basket's speed.
ANGLE, DRIVE, SPEED = 0, 1, -1

_LEAST_DEPTH = 15  # a straight line across the finest rung is then good to about 1e-10
_STEPS_IN_A_BLOCK = 8
_MOST_STEPS = 8192


def product(left: Array, right: Array) -> Array:
    return np.einsum("ijn,jkn->ikn", left, right)


def apply(matrix: Array, state: Array) -> Array:
    return np.einsum("ijn,j...n->i...n", matrix, state)


def identity(size: int) -> Array:
    return np.eye(size)[:, :, None]


def pick(values: Array, index: Index) -> Array:
    """Some of the systems. Plain indexing would leave the last axis strided, and every later loop slow."""
    return values.take(index, axis=-1)


def put(arrays: object, index: Index, some: object) -> None:
    """The reverse of `pick`, for every field of a dataclass of arrays."""
    for name, values in vars(some).items():
        getattr(arrays, name)[..., index] = values


@dataclass(frozen=True)
class Flow:
    """The solution of x' = matrix x. `rungs[k]` carries a state forward by `step / 2**k`."""

    matrix: Array
    step: Array
    rungs: Array

    def take(self, index: Index) -> "Flow":
        return Flow(pick(self.matrix, index), self.step[index], pick(self.rungs, index))


def make_flow(matrix: Array, step: Array, fastest_rate: Array) -> Flow:
    """The finest rung is short beside the fastest motion."""
    depth = max(_LEAST_DEPTH, int(np.ceil(np.log2(np.max(fastest_rate * step, initial=1.0)))) + 10)
    one = identity(len(matrix))
    small = matrix * (step / 2.0**depth)
    # exp - 1 is what is doubled: squaring a matrix so near the identity would lose a bit each time.
    change = product(small, one + product(small / 2, one + product(small / 3, one + small / 4)))
    rungs = np.empty((depth + 1, *matrix.shape))
    for level in range(depth, 0, -1):
        np.add(change, one, out=rungs[level])
        change = product(change, rungs[level] + one)
    np.add(change, one, out=rungs[0])
    return Flow(matrix, step, rungs)


def samples(flow: Flow, state: Array, level: int, halvings: int) -> Array:
    """States at 2**halvings even intervals across rung `level`, both ends included. Time is axis 1."""
    states = state[:, None]
    for rung in flow.rungs[level + halvings : level : -1]:
        states = np.concatenate([states, apply(rung, states)], axis=1)
    return np.concatenate([states, apply(flow.rungs[level], state)[:, None]], axis=1)


def integrals(flow: Flow, state: Array) -> tuple[Array, Array]:
    """Of x and of x x^T over one step: by Simpson's rule over the two finest rungs, then doubled up the ladder."""
    level = len(flow.rungs) - 2
    points, weights = samples(flow, state, level, 1), np.outer([1, 4, 1], flow.step / 6 / 2.0**level)
    first, second = np.sum(points * weights, axis=1), np.einsum("itn,jtn->ijn", points * weights, points)
    for rung in flow.rungs[level:0:-1]:
        first = first + apply(rung, first)
        second = second + np.einsum("ikn,jkn->ijn", product(rung, second), rung)
    return first, second


def lowest(flow: Flow, state: Array, weights: Array) -> Array:
    """The least value of `weights . state` during one step."""
    systems = np.arange(state.shape[-1])
    least = np.full(len(systems), np.inf)
    # The second search looks only at the start, where the shock of engagement can hide between two samples.
    for first in (0, 4):
        start = state
        for level in range(first, 12, 3):
            states = samples(flow, start, level, 4)
            values = np.einsum("i,itn->tn", weights, states)
            least = np.minimum(least, values.min(axis=0))
            start = np.ascontiguousarray(states[:, np.clip(values.argmin(axis=0) - 1, 0, 14), systems])
    return least


def advance(flow: Flow, state: Array, direction: int, ceiling: Array | None = None) -> tuple[Array, Array]:
    """Go on while the basket moves in `direction` and is below `ceiling`. Return the time taken and the state.

    The time is infinite where that never ends.
    """
    top = np.full(len(flow.step), np.inf) if ceiling is None else ceiling
    pace = direction * flow.step
    steps, state = _whole_steps(flow.rungs[0], state, pace, top)
    for level, rung in enumerate(flow.rungs[1:], start=1):
        trial = apply(rung, state)
        going = _margin(trial, pace, top) >= 0
        state = np.where(going, trial, state)
        steps += going * 0.5**level
    beyond = apply(flow.rungs[-1], state)
    share = crossing(_margin(state, pace, top), _margin(beyond, pace, top))
    return (steps + share * 0.5 ** (len(flow.rungs) - 1)) * flow.step, state + share * (beyond - state)


def crossing(before: Array, after: Array) -> Array:
    """Where, from 0 to 1, a straight line that falls from `before` to `after` passes zero."""
    fall = before - after
    return np.clip(np.divide(before, fall, out=np.zeros_like(fall), where=fall > 0), 0, 1)


def _margin(state: Array, pace: Array, top: Array) -> Array:
    return np.minimum(pace * state[SPEED], top - state[ANGLE])


def _whole_steps(rung: Array, start: Array, pace: Array, top: Array) -> tuple[Array, Array]:
    """How many whole steps leave the margin positive, and the state after them."""
    steps, ends = np.zeros(len(pace)), start.copy()
    index, state = np.arange(len(pace)), start
    at_rest = 1e-15 * _size(start, pace)
    for _ in range(_MOST_STEPS // _STEPS_IN_A_BLOCK):
        going, taken = np.ones(len(index), bool), np.zeros(len(index))
        for _ in range(_STEPS_IN_A_BLOCK):
            trial = apply(rung, state)
            going &= _margin(trial, pace, top) >= 0
            if not going.any():
                break
            state = np.where(going, trial, state)
            taken += going
        died_away = going & (_size(state, pace) <= at_rest[index])
        steps[index] += np.where(died_away, np.inf, taken)
        ends[:, index] = state
        left = np.flatnonzero(going & ~died_away)
        index, state, rung, pace, top = index[left], pick(state, left), pick(rung, left), pace[left], top[left]
        if not len(index):
            break
    steps[index] = np.inf
    return steps, ends


def _size(state: Array, pace: Array) -> Array:
    return np.abs(state[ANGLE]) + np.abs(pace * state[SPEED])
