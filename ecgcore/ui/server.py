"""Start the dashboard's web server, with the checks that patient data needs around Streamlit's own."""

import asyncio
import contextlib
import gc
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable, Collection
from importlib import import_module

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit import config, delta_generator
from streamlit.web.bootstrap import load_config_options

from ecgcore.errors import EcgcoreError
from ecgcore.files import APP_DIR
from ecgcore.ui.access import required_sign_in, route_through_app
from ecgcore.ui.gate import SignedInOnly
from ecgcore.ui.signin import LOCAL_HOSTS, host_name, is_loopback

# The browser itself then refuses to contact any other site, whatever a file name or a note contains.
# Streamlit and its components need inline and generated scripts.
RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_SLOW_IMPORTS = ("ecgcore.store.summaries", "scipy.fft", "scipy.ndimage")


def serve(*, host: str, port: int | None, open_browser: bool, on_ready: Callable[[str], None]) -> None:
    """Run until interrupted. `on_ready` gets the dashboard's URL once it accepts connections."""
    script = APP_DIR / "app.py"
    # Streamlit looks for its settings and secrets beside the program that it takes for the main one.
    sys.argv = [str(script)]
    config._main_script_path = str(script)
    load_config_options({})
    sign_in = required_sign_in(host)
    _check_address(host, port)
    hosts = {*LOCAL_HOSTS, host} if is_loopback(host) else set(LOCAL_HOSTS)
    if sign_in:
        hosts.add(host_name(sign_in.url))

    imported = asyncio.Event()
    # The settings are read a second time, with ours added, and Streamlit would then ask for a restart.
    settings_log = logging.getLogger(config.__name__)
    settings_log.disabled = True
    # Its check for an interactive prompt looks up every module's file, and holds up the first page.
    delta_generator._use_warning_has_been_displayed = True

    @contextlib.asynccontextmanager
    async def lifespan(_app: st.App) -> AsyncIterator[None]:
        settings_log.disabled = False
        scheme = "https" if st.get_option("server.sslCertFile") else "http"
        name = f"[{host}]" if ":" in host else host
        url = sign_in.url if sign_in else f"{scheme}://{name}:{st.get_option('server.port')}"
        on_ready(url)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        importing = asyncio.get_running_loop().run_in_executor(None, _import_pipeline)
        importing.add_done_callback(lambda _: imported.set())
        yield

    route_through_app()
    settings = {
        "server.address": host,
        "server.allowedHosts": sorted(hosts),
        "server.headless": True,
        "browser.gatherUsageStats": False,
        "global.developmentMode": False,
        "logger.hideWelcomeMessage": True,
        **({} if port is None else {"server.port": port}),
    }
    middleware = [Middleware(OwnSiteOnly, hosts=hosts), Middleware(PagesWait, until=imported)]
    if sign_in:
        middleware.append(Middleware(SignedInOnly, sign_in=sign_in))
    app = st.App(script, lifespan=lifespan, middleware=middleware)
    with contextlib.suppress(KeyboardInterrupt):
        app.run(config=settings)


class OwnSiteOnly:
    """Refuses requests under a foreign Host name (DNS rebinding), and sockets opened by other sites."""

    def __init__(self, app: ASGIApp, hosts: Collection[str]) -> None:
        self.app, self.hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(RESPONSE_HEADERS)
                if "/media/" in scope["path"]:  # reports and exports
                    headers["Cache-Control"] = "no-store"
            await send(message)

        if scope["type"] == "lifespan" or self._is_own(scope):
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            refusal = "ecgcore does not answer under this name. Use the address that it printed at start."
            await PlainTextResponse(refusal, status_code=403)(scope, receive, send)

    def _is_own(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        same_site = scope["type"] != "websocket" or origin in (None, f"http://{host}", f"https://{host}")
        return host_name(host) in self.hosts and same_site


class PagesWait:
    """Holds pages back during the imports: two threads that import one library can see it half made."""

    def __init__(self, app: ASGIApp, until: asyncio.Event) -> None:
        self.app, self.until = app, until

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            await self.until.wait()
        await self.app(scope, receive, send)


def _check_address(host: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        raise EcgcoreError(
            f"Cannot listen on {host}{f', port {port}' if port else ''}: {error.strerror}. "
            "Choose another --port or --host, or stop the program that is using it."
        ) from error


def _import_pipeline() -> None:
    """Done while the browser is starting, instead of after its first request."""
    for module in _SLOW_IMPORTS:
        import_module(module)
    gc.freeze()  # modules live for ever, and a collection that skips them is too short to stall a click
