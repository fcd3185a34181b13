"""Solve, optimise or simulate: each gives one design."""

from dataclasses import replace
from pathlib import Path

from rig.drive.as_json import design_json as as_json
from rig.drive.design import DriveDesign, optimize_drive, solve_drive
from rig.drive.results import design_view as view
from rig.jobs.drive.requests import OptimizeRequest, SimulateRequest, SolveRequest
from rig.jobs.drive.specification import save, specify
from rig.jobs.job import Context
from rig.spelling import command

__all__ = ["as_json", "run", "view"]


def run(request: OptimizeRequest | SimulateRequest, context: Context) -> DriveDesign:
    limits = None if isinstance(request, SimulateRequest) else request.limits
    with context.working("Designing") as progress:
        spec = specify(request.design, request.basket, request.duty, limits, request.margins)
        if isinstance(request, SimulateRequest):
            design = spec.run(request.hardware, progress)
        elif isinstance(request, SolveRequest):
            spring, ratio = spec.spring_and_ratio(request.spring, request.ratio)
            design = replace(solve_drive(spec.known, spring, ratio, spec.duty, spec.margins, progress), build=spec.kept)
        else:
            design = replace(optimize_drive(spec.known, spec.duty, spec.margins, progress), build=spec.kept)
        if request.plot:
            from rig.report.drive_plots import design_figure
            from rig.report.style import save_figure

            save_figure(design_figure(design, context.system), request.plot)
    save(design, request.out, context)
    if design.cycle.feasible and not design.motor_fails:
        context.tell(_next_step(design, request.out))
    return design


def _next_step(design: DriveDesign, saved: Path | None) -> str:
    if design.given:
        return "Next: `tubrig drive warmup` shows how the swing drifts as the clutch warms."
    if saved is None:
        return 'Next: save it with `out="design.json"`, for the clutch, the report and the check.'
    return f"Next: `{command('drive', 'clutch', str(saved), viscosity='15000 cSt')}`, with your oil's viscosity."
