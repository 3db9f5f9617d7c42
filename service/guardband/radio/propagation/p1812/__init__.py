"""ITU-R P.1812-8. What it shares with P.452 is in that package. Equation numbers here are P.1812's.

The equations were learnt from Py1812 by Ivica Stevanovic (OFCOM, Switzerland) and from crc-covlib (Communications
Research Centre Canada).
"""

from guardband.radio.propagation.p1812.model import METHOD, P1812

__all__ = ["METHOD", "P1812"]
