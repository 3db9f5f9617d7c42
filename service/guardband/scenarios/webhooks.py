"""Completion webhooks."""

from guardband.scenarios.backend import Backend


def deliver_webhooks(backend: Backend) -> None:
    """Send what is due."""
