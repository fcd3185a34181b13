"""DESIGN.json: all that a design was made from, and the parts that were chosen. Its figures are worked out afresh."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from rig.analysis.record import FitWarning
from rig.drive.baskets import DragLaw, KnownBasket
from rig.drive.build import BuildNotes
from rig.drive.design import DriveDesign, Duty, run_drive
from rig.drive.margins import Margins
from rig.errors import InputError
from rig.records import Record, read_record, write_record
from sims import DesignError
from sims.drive import Basket, Covariance, Hardware, Limits, Motor, Swing, Tolerances

Parameters = dict[str, float]  # by the names that a fit gives them


class SavedTub(Record):
    name: str = ""
    parameters: Parameters
    covariance: list[list[float]] | None = None  # in the order of the parameters
    measured_slip: float | None = None
    other_laws: list[tuple[str, Parameters]] = []
    warnings: list[FitWarning] = []

    @staticmethod
    def of(known: KnownBasket) -> "SavedTub":
        covariance = None if known.covariance is None else Covariance.of(known.basket, known.covariance)
        return SavedTub(
            name=known.name,
            parameters=covariance.table if covariance else known.basket.table,
            covariance=covariance.matrix.tolist() if covariance else None,
            measured_slip=known.measured_slip,
            other_laws=[(law.name, law.basket.table) for law in known.laws],
            warnings=[one for one in known.warnings if one.code != "default-motor"],
        )

    def known(self) -> KnownBasket:
        covariance = Covariance(self.parameters, self.covariance) if self.covariance else None
        laws = tuple(DragLaw(name, Basket.from_table(table)) for name, table in self.other_laws)
        basket = Basket.from_table(self.parameters)
        return KnownBasket(basket, covariance, None, tuple(self.warnings), self.measured_slip, laws, self.name)


class SavedDesign(Record):
    format: int = 1
    hardware: Hardware  # the nominal values, to be built
    motor: Motor
    motor_from: Literal["line", "nameplate"] = "line"
    swing: Swing
    band: float | None = None
    tolerances: Tolerances = Tolerances()
    limits: Limits = Limits()
    build: BuildNotes = BuildNotes()
    tub: SavedTub
    other_loads: list[SavedTub] = []

    @property
    def aim(self) -> Swing:
        return self.build.aim or self.swing

    @property
    def duty(self) -> Duty:
        return Duty(self.motor, self.swing, self.limits, self.motor_from)

    @property
    def margins(self) -> Margins:
        loads = tuple(load.known() for load in self.other_loads)
        return Margins(self.tolerances.spring, self.tolerances.clutch, self.band, loads)

    def run(self) -> DriveDesign:
        return run_drive(self.tub.known(), self.hardware, self.duty, self.margins, self.build)


def saved_of(design: DriveDesign) -> SavedDesign:
    duty, margins = design.duty, design.margins
    return SavedDesign(
        hardware=design.cycle.hardware,
        motor=duty.motor,
        motor_from="line" if duty.motor_from == "line" else "nameplate",
        swing=duty.swing,
        band=margins.band,
        tolerances=margins.tolerances,
        limits=replace(duty.limits, max_clutch=None) if design.default_limit else duty.limits,
        build=replace(design.build, aim=design.tuned_duty.swing) if design.banded else design.build,
        tub=SavedTub.of(design.known),
        other_loads=[SavedTub.of(load) for load in margins.loads],
    )


def save_design(design: SavedDesign, path: Path) -> None:
    """Nothing but a design is ever replaced: the fit's file has much the same name."""
    if path.is_file() and path.stat().st_size and not is_design(path):
        raise InputError(f"{path} exists, and is not a saved design. Choose another name.")
    write_record(path, design)


def load_design(source: object) -> SavedDesign:
    """A notebook may give the design itself."""
    if isinstance(source, DriveDesign | SavedDesign):
        return source if isinstance(source, SavedDesign) else saved_of(source)
    if not isinstance(source, Path):
        raise InputError(f"`design=` needs a saved design, or the result of a solve; got a {type(source).__name__}.")
    if source.is_dir() or (source.is_file() and not is_design(source)):
        raise InputError(f"{source} is not a saved design. Save one from `tubrig drive solve` with `out=DESIGN.json`.")
    design = read_record(source, SavedDesign, "design")
    try:
        for tub in (design.tub, *design.other_loads):
            tub.known()
    except (DesignError, ValueError) as error:
        raise InputError(f"{source} is damaged: {error}") from None
    return design


def is_design(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"hardware"' in file.read(1_000_000)
