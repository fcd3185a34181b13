"""The application: settings, calibration, the capture procedure, the run store, fits and reports."""
