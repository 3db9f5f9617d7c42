"""The studies: each an input, a result and a calculation. They need no server."""
