"""From a fit, or typed values, to a drive design that people can read."""
