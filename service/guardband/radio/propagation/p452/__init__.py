"""ITU-R P.452-18 in clear air, one mechanism to a file. Equation numbers are the Recommendation's.

The equations were learnt from the reference implementation by Ivica Stevanovic (OFCOM, Switzerland).
"""

from guardband.radio.propagation.p452.model import METHOD, P452

__all__ = ["METHOD", "P452"]
