"""For editors and type checkers: the names that __init__.py imports late."""

from drivers import InstrumentError as InstrumentError
from fitting import Drop as Drop
from fitting import FitError as FitError
from fitting import fit_drops as fit_drops
from fitting import motion as motion
from fitting import prepare as prepare
from rig.errors import InputError as InputError
from rig.notebook.bench import calibrate as calibrate
from rig.notebook.bench import capture as capture
from rig.notebook.bench import load_settings as load_settings
from rig.notebook.bench import simulated_rig as simulated_rig
from rig.notebook.calls import run as run
from rig.notebook.drives import check_drive as check_drive
from rig.notebook.drives import optimize_drive as optimize_drive
from rig.notebook.drives import solve_drive as solve_drive
from rig.notebook.fits import compare as compare
from rig.notebook.fits import fit as fit
from rig.notebook.fits import fit_each as fit_each
from rig.notebook.fits import fit_session as fit_session
from rig.notebook.fits import load_fit as load_fit
from rig.notebook.fits import plan as plan
from rig.notebook.fits import read_trace as read_trace
from rig.notebook.fits import save_fit as save_fit
from rig.readers import ReadOptions as ReadOptions
from sims import DesignError as DesignError
from sims.bench import Setup as Setup
from sims.bench import SimulatedBench as SimulatedBench
from sims.bench import Tub as Tub
from sims.drive import Basket as Basket
from sims.drive import RealBasket as RealBasket

__version__: str
