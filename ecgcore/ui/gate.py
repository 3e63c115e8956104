"""Sign-in for what does not pass through a page: uploads, download links and sockets that stay open."""

import asyncio
import gc
import json
from functools import cache
from typing import Any

from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
from streamlit.web.server.starlette.starlette_websocket import _get_signed_cookie_with_chunks

from ecgcore.ui.signin import SignIn

REFUSAL = "Sign in to ecgcore first."
_FILE_ROUTES = ("/media/", "/_stcore/upload_file/")
_ENDED = 1000  # an ordinary close, after which the page connects again


class SignedInOnly:
    """Refuses a file before a byte of it is read, and ends a socket together with its sign-in."""

    def __init__(self, app: ASGIApp, sign_in: SignIn) -> None:
        self.app, self.sign_in = app, sign_in

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            await self._serve_socket(scope, receive, send)
        elif self._is_file(scope) and not self._remaining_s(scope):
            await PlainTextResponse(REFUSAL, status_code=403)(scope, receive, send)
        else:
            await self.app(scope, receive, send)

    async def _serve_socket(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Parts of a page rerun without its guard, so a session must not outlive the sign-in."""
        if not (remaining_s := self._remaining_s(scope)):
            # The third entry names a session to resume. Without it, this visitor starts at the guard.
            headers = MutableHeaders(scope=scope)
            if offered := headers.get("sec-websocket-protocol"):
                headers["sec-websocket-protocol"] = ",".join(offered.split(",")[:2])
            await self.app(scope, receive, send)
            return
        end_s = asyncio.get_running_loop().time() + remaining_s

        async def receive_while_signed_in() -> Message:
            try:
                async with asyncio.timeout_at(end_s):
                    return await receive()
            except TimeoutError:
                await send({"type": "websocket.close", "code": _ENDED})
                return {"type": "websocket.disconnect", "code": _ENDED}

        await self.app(scope, receive_while_signed_in, send)

    @staticmethod
    def _is_file(scope: Scope) -> bool:
        return scope["type"] == "http" and any(route in scope["path"] for route in _FILE_ROUTES)

    def _remaining_s(self, scope: Scope) -> float:
        cookie = _get_signed_cookie_with_chunks(HTTPConnection(scope).cookies, USER_COOKIE_NAME)
        claims: dict[str, Any] = json.loads(cookie) if cookie else {}
        return self.sign_in.remaining_s(claims) if self.sign_in.admits(claims) else 0.0


@cache
def close_running_server(sign_in: SignIn) -> None:
    """Put the gate before a server that `streamlit run` built, which offers no way to add middleware."""
    for app in gc.get_objects():
        if type(app) is Starlette and app.middleware_stack:
            if any(one.cls is SignedInOnly for one in app.user_middleware):
                continue
            stack = app.middleware_stack
            app.middleware_stack = SignedInOnly(
                stack.app if isinstance(stack, SignedInOnly) else stack, sign_in
            )
