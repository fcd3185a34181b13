"""The application: settings, calibration, the capture procedure, the run store, fits and reports."""

import sys

from rig._moved import Forwarder
from rig.view import VIEW_LOADERS


def _load_views() -> None:
    """A result made by a lower layer alone is still shown in a notebook. Its view loads when it is first needed."""
    from rig.notebook import drives, fits  # noqa: F401


sys.meta_path.append(Forwarder())
VIEW_LOADERS.append(_load_views)
