"""Alembic migrations. `guardband migrate` runs them; they only go forward."""
