"""The name under which release 0.1.0 documented this."""

from guardband.radio.propagation.p452.profile_parameters import analyse_profiles

shape_of_profiles = analyse_profiles
