"""A study's neighbours from the register: reading them, and the references that a scenario keeps to them."""
