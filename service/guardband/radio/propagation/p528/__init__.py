"""ITU-R P.528-5, Annex 2: air-to-ground and air-to-air loss, for 100 MHz to 30 GHz and 1 to 99 % of the time.

Section and equation numbers are those that NTIA's reference implementation cites for the Recommendation.
"""

from guardband.radio.propagation.p528.model import P528

__all__ = ["P528"]
