"""Find a route by its path in one step. FastAPI tries each in turn, twice: a tenth of the cost of a short study."""

from collections.abc import Iterable

from starlette.routing import BaseRoute, Match, Route
from starlette.types import Receive, Scope, Send


class RouteIndex(BaseRoute):
    """A short cut to those that have no parameters. They must be included as usual too, for the spec and for 405."""

    def __init__(self, routes: Iterable[BaseRoute]) -> None:
        fixed = [route for route in routes if isinstance(route, Route) and not route.param_convertors]
        self._routes = {(method, route.path): route for route in fixed for method in route.methods or ()}

    def _find(self, scope: Scope) -> Route | None:
        return self._routes.get((scope["method"], scope["path"].removeprefix(scope["root_path"])))

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        return (Match.NONE, {}) if (route := self._find(scope)) is None else route.matches(scope)

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await scope["route"].handle(scope, receive, send)
