"""Only the person who started the studio may use it, and only from its own pages.

The scheme is Jupyter's: a random token in the first link, and then a cookie.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geoidf.studio.rendering import render

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache, private",  # so that Back keeps what was typed, and a reload is fresh
}
_OPEN_TO_ALL = "/static/studio.css"  # for the page that refuses


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self._token = token
        self._cookie = f"geoidf-{port}"  # a browser sends a host's cookies to all its ports

    def _is_the_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())

    def _is_from_elsewhere(self, request: Request) -> bool:
        """Another site may link to a page, but may do nothing more."""
        headers = request.headers
        if headers.get("host") not in self._hosts:
            return True
        if headers.get("origin", f"http://{headers['host']}") != f"http://{headers['host']}":
            return True
        is_a_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        return headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_a_link

    def _own_answer(self, request: Request) -> Response | None:
        if self._is_from_elsewhere(request):
            return render("refused.html", status=403)
        if request.method == "GET" and self._is_the_token(request.query_params.get("token")):
            response = RedirectResponse("/", 303)
            response.set_cookie(self._cookie, self._token, httponly=True, samesite="lax")
            return response
        if not self._is_the_token(request.cookies.get(self._cookie)) and request.url.path != _OPEN_TO_ALL:
            return render("refused.html", status=403)
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._own_answer(Request(scope)) or self._app)(scope, receive, send_with_headers)
