"""A web server that starts a console for each browser tab. All that a page needs comes from here."""

import asyncio
import os
import platform
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from urllib.parse import quote, urlsplit

from aiohttp import web
from jinja2 import Environment, PackageLoader
from textual_serve.app_service import AppService
from textual_serve.server import Server, to_int

from network_models.files.problems import bad_input
from simulator.opcua.users import is_name
from tui.console.launching import PASSWORD_VARIABLE
from tui.console.web.access import VISIT_S, Access, Visitor, is_loopback

MOST_CONSOLES = 64
USUAL_PORT = 8000
_COOKIE = "clearwell"
_TEMPLATES = Environment(loader=PackageLoader("tui.console.web"), autoescape=True)

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@dataclass
class Door:
    """The way to one simulator. `guest` is the name of someone who gives none; `inside` has a name for each tab."""

    title: str
    url: str
    guest: str = ""
    password: str = ""
    inside: list[str] = field(default_factory=list)

    @property
    def names(self) -> str:
        return ", ".join(dict.fromkeys(self.inside))


class _Console(AppService):  # type: ignore[misc]
    """Its process starts without a shell, since a user's name is among the arguments."""

    def __init__(
        self, door: Door, visitor: Visitor, socket: web.WebSocketResponse, downloads: object
    ) -> None:
        super().__init__(
            "",
            write_bytes=socket.send_bytes,
            write_str=socket.send_str,
            close=socket.close,
            download_manager=downloads,
        )
        role = [] if visitor.role is None else [f"--at-most={visitor.role.name.lower()}"]
        self._arguments = [door.url, f"--user={visitor.name or door.guest}", "--in-browser", *role]
        self._password = visitor.password or door.password

    async def _open_app_process(self, width: int = 80, height: int = 24) -> asyncio.subprocess.Process:
        pipe = asyncio.subprocess.PIPE
        environment = self._build_environment(width, height) | {PASSWORD_VARIABLE: self._password}
        self._process = await asyncio.create_subprocess_exec(
            sys.executable,
            "-P",
            "-m",
            "tui",
            "console",
            *self._arguments,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=environment,
        )
        self._stdin = self._process.stdin
        return self._process

    async def stop(self) -> None:
        """The library asks it to quit, but does not see to it that it has."""
        try:
            await super().stop()
        finally:
            if process := self._process:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.wait()


class _Site:
    def __init__(self, doors: Mapping[str, Door], access: Access) -> None:
        self._doors, self._access = doors, access
        self._library = Server("")
        self._sockets: set[web.WebSocketResponse] = set()
        self.app = web.Application(middlewares=[self._guard])
        self.app.add_routes(
            [
                web.static("/static", self._library.statics_path),
                web.post("/login", self._log_in),
                web.get("/download/{key}", self._library.handle_download),
                web.get("/ws{door:/.*}", self._connect),
                web.get("/{door:.*}", self._show),
            ]
        )
        self.app.on_shutdown.append(self._close_consoles)

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """A page from elsewhere, in the user's own browser, must not reach the plant."""
        origin = request.headers.get("Origin")
        if origin is not None and urlsplit(origin).netloc != request.host:
            raise web.HTTPForbidden(text="This request comes from another site.")
        is_open_at_home = is_loopback(self._access.host) and not self._access.needs_login
        if is_open_at_home and not is_loopback(request.url.host or ""):
            raise web.HTTPForbidden(text="Open the address that Clearwell printed.")
        if request.path == "/login" or request.path.startswith("/static/") or self._visitor(request):
            return await handler(request)
        return _page("login", status=401, next=request.path)

    def _visitor(self, request: web.Request) -> Visitor | None:
        return self._access.visitor(request.cookies.get(_COOKIE, ""))

    async def _log_in(self, request: web.Request) -> web.Response:
        form = await request.post()
        wanted = str(form.get("next")) if str(form.get("next")) in self._doors else "/"
        if not (
            token := await self._access.log_in(
                str(form.get("name", "")).strip(), str(form.get("password", ""))
            )
        ):
            return _page("login", status=401, next=wanted, problem="That name and password don't match.")
        response = web.Response(status=303, headers={"Location": wanted})
        response.set_cookie(_COOKIE, token, max_age=VISIT_S, httponly=True, samesite="Strict")
        return response

    async def _show(self, request: web.Request) -> web.Response:
        if door := self._doors.get(request.path):
            if not door.url:
                raise web.HTTPServiceUnavailable(
                    text="This simulator is still starting.", headers={"Refresh": "3"}
                )
            socket = f"/ws{request.path}"
            if (name := request.query.get("name", "").strip()) and not self._access.needs_login:
                socket = f"{socket}/{quote(name, safe='')}" if request.path != "/" else socket
            font_size = min(max(to_int(request.query.get("fontsize", ""), 15), 6), 48)
            return _page("console", title=door.title, socket=socket, font_size=font_size)
        if request.path == "/":
            return _page("seats", doors=self._doors, asks_name=not self._access.needs_login)
        raise web.HTTPNotFound(text="There is no such page.")

    async def _connect(self, request: web.Request) -> web.WebSocketResponse:
        path, name, visitor = request.match_info["door"], "", self._visitor(request) or Visitor()
        if path not in self._doors:
            path, name = next(
                ((door, path[len(door) + 1 :]) for door in self._doors if path.startswith(f"{door}/")),
                ("", ""),
            )
        if path not in self._doors:
            raise web.HTTPNotFound(text="There is no such console.")
        if len(self._sockets) >= MOST_CONSOLES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_CONSOLES} consoles are open, which is the most.")
        if not visitor.name and is_name(name):
            visitor = replace(visitor, name=name)
        socket = web.WebSocketResponse(heartbeat=15)
        await socket.prepare(request)
        door = self._doors[path]
        console = _Console(door, visitor, socket, self._library.download_manager)
        self._sockets.add(socket)
        door.inside.append(name := visitor.name or door.guest)
        try:
            await console.start(
                *(min(max(to_int(request.query.get(key, ""), 80), 1), 1000) for key in ("width", "height"))
            )
            await self._library._process_messages(socket, console)
        finally:
            self._sockets.discard(socket)
            door.inside.remove(name)
            await console.stop()
        return socket

    async def _close_consoles(self, _: web.Application) -> None:
        await asyncio.gather(*(socket.close() for socket in list(self._sockets)))


def _page(template: str, status: int = 200, **values: object) -> web.Response:
    html = _TEMPLATES.get_template(f"{template}.html").render(values)
    # A page that the browser keeps for its Back button would keep its console open too.
    headers = {"X-Frame-Options": "DENY", "Cache-Control": "no-store"}
    return web.Response(text=html, status=status, content_type="text/html", headers=headers)


@asynccontextmanager
async def serving(doors: Mapping[str, Door], access: Access, port: int | None) -> AsyncIterator[str]:
    """Gives the site's address. `doors` go by their paths. With no port, the usual one or else a free one."""
    runner = web.AppRunner(_Site(doors, access).app, access_log=None, shutdown_timeout=10)
    await runner.setup()
    try:
        for attempt in (USUAL_PORT, 0) if port is None else (port,):
            try:
                await web.TCPSite(runner, access.host, attempt).start()
                break
            except OSError as error:
                if port is not None or attempt == 0:
                    reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
                    raise bad_input(
                        f"can't listen on {access.host}, port {attempt}: {reason}",
                        "Choose another --host or --port.",
                    ) from None
        yield f"http://{_shown_host(access.host)}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


def _shown_host(host: str) -> str:
    if host in ("", "0.0.0.0", "::"):
        return platform.node()
    return f"[{host}]" if ":" in host else host
