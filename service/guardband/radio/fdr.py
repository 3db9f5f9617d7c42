"""The name under which release 0.1.0 documented this."""

from guardband.radio.spectra.fdr import *  # noqa: F403
