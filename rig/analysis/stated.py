"""What the user says acted on the tub, laid over what each source says."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rig.analysis.inputs import Measurement
from rig.errors import InputError
from rig.trace import Weight


@dataclass(frozen=True)
class Stated:
    """Each list has one value for all the sources, or one for each. A torque or a mass of zero marks a coast."""

    torques: Sequence[float] = ()  # one may be `inputs.UNKNOWN`
    masses: Sequence[float] = ()
    radii: Sequence[float] = ()
    weight_uncertainty: float | None = None  # relative, like the next; of the torque if that was given
    radius_uncertainty: float | None = None
    springs: Sequence[float] = ()  # zero: that source is no release from a spring
    coast: bool = False
    spring_uncertainty: float | None = None


def apply(stated: Stated, sources: Sequence[Sequence[Measurement]]) -> list[list[Measurement]]:
    """A value that is given once is for the records of its own kind, and those that say nothing. If there are none of
    either, it is for all. So one command can correct a session's spring, or name the spring of one file among drops."""
    if stated.torques and stated.masses:
        raise InputError("give `torque=`, or `weight=` with `radius=`, but not both.")
    if stated.coast and (any(stated.torques) or any(stated.masses) or stated.springs):
        raise InputError(
            "`coast=True` says that nothing drove the tub. To mix coasts with drops, give each its `weight=`, "
            "which is zero for a coast."
        )
    torques = (0.0,) if stated.coast else stated.torques
    lists = {"torque": torques, "weight": stated.masses, "radius": stated.radii, "spring": stated.springs}
    paired = [_paired(given, name, len(sources)) for name, given in lists.items()]
    everything = [one for source in sources for one in source]

    def is_for(one: Measurement, kind: str, given: Sequence[float], source: Sequence[Measurement]) -> bool:
        among = set(map(_kind, everything if len(given) == 1 else source))
        return _kind(one) in (kind, None) or not among & {kind, None}

    result: list[list[Measurement]] = []
    for source, torque, mass, radius, spring in zip(sources, *paired, strict=True):
        result.append([])
        for one in source:
            driven = is_for(one, "coast" if 0 in (torque, mass) else "torque", torques or stated.masses, source)
            own_torque, own_mass = (torque, mass) if driven else (None, None)
            own_spring = spring if is_for(one, "spring", stated.springs, source) else None
            acted = _acted_on(one, own_torque, own_mass, radius, own_spring)
            result[-1].append(_with_uncertainties(acted, stated))
    _refuse_unused(stated, [one for source in result for one in source])
    return result


def _kind(measurement: Measurement) -> str | None:
    return "torque" if measurement.acting == "step" else measurement.acting


def _paired(values: Sequence[float], name: str, count: int) -> Sequence[float | None]:
    if len(values) not in (0, 1, count):
        raise InputError(f"`{name}=` is given {len(values)} times for {count} sources. Give it once, or once for each.")
    return values if len(values) == count else [values[0] if values else None] * count


def _acted_on(
    one: Measurement, torque: float | None, typed_mass: float | None, typed_radius: float | None, spring: float | None
) -> Measurement:
    trace = one.trace
    radius = typed_radius or trace.radius or (trace.weight.radius if trace.weight else None)
    mass = trace.mass if torque is None and typed_mass is None and not spring else typed_mass
    bare = replace(trace, weight=None, torque=None, spring=None, coast=False)
    one = replace(one, radius=radius if trace.is_of_the_weight else None)
    if spring:
        if torque or mass:
            raise InputError(
                f"both `spring=` and a weight or torque are given for {trace.name}. Give each once for each source, "
                'with zero where it does not apply; or put a line such as "spring,50 N*m/rad" above the table.'
            )
        return replace(one, trace=replace(bare, spring=spring))
    if torque is not None or mass == 0:
        return replace(one, trace=bare, torque=torque or 0.0)
    if trace.weight is not None:
        weight = replace(trace.weight, mass=mass or trace.weight.mass, radius=radius or trace.weight.radius)
        return replace(one, trace=replace(trace, weight=weight))
    if mass and radius:
        return replace(one, trace=replace(bare, weight=Weight(mass, radius)))
    if mass and typed_mass is None:
        raise InputError(f'{trace.name} gives a weight but no radius. Add one, such as `radius="3.31 in"`.')
    if mass or (typed_radius and one.acting is None):
        given, missing = ("`weight=`", '`radius="3.31 in"`') if mass else ("`radius=`", '`weight="20 lbf"`')
        raise InputError(f"{given} alone gives no torque. Add the other, such as {missing}.")
    return one


def _with_uncertainties(one: Measurement, stated: Stated) -> Measurement:
    trace, weight = one.trace, one.weight
    if weight is not None:
        if stated.weight_uncertainty is not None:
            weight = replace(weight, mass_uncertainty=stated.weight_uncertainty * weight.mass)
        if stated.radius_uncertainty is not None:
            weight = replace(weight, radius_uncertainty=stated.radius_uncertainty * weight.radius)
        return replace(one, trace=replace(trace, weight=weight))
    if one.acting == "torque" and one.applied and stated.weight_uncertainty is not None:
        return replace(one, torque_uncertainty=stated.weight_uncertainty * one.applied)
    if one.acting == "spring" and trace.spring and stated.spring_uncertainty is not None:
        return replace(one, trace=replace(trace, spring_uncertainty=stated.spring_uncertainty * trace.spring))
    return one


def _refuse_unused(stated: Stated, measurements: Sequence[Measurement]) -> None:
    kinds, has_weight = {one.acting for one in measurements}, any(one.weight for one in measurements)
    if None in kinds:
        return  # a source with no torque is reported later, and matters more
    if stated.radii and not (has_weight or stated.masses or any(one.radius for one in measurements)):
        raise InputError("`radius=` would not be used: give `torque=`, or `weight=` with `radius=`, but not both.")
    for flag, given, used, needs in (
        ("`weight_uncertainty=`", stated.weight_uncertainty, "torque" in kinds, "weight or known torque"),
        ("`radius_uncertainty=`", stated.radius_uncertainty, has_weight, "weight on a radius"),
        ("`spring_uncertainty=`", stated.spring_uncertainty, "spring" in kinds, "spring"),
    ):
        if given is not None and not used:
            raise InputError(f"{flag} would not be used, since no source has a {needs}. Leave it out.")
