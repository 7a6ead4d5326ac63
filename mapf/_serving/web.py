"""The JSON API and the live page."""

import ipaddress
import os
import re
import socket
from base64 import b64decode
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from secrets import compare_digest
from typing import Annotated, Any, Literal

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, ConfigDict, Field, JsonValue, StrictInt

from mapf._errors import InputError
from mapf._pictures.scene import Scene
from mapf._pictures.style import Style
from mapf._pictures.viewer import page
from mapf._running.robots import robots_of
from mapf._serving.fleet import Conflict
from mapf._serving.master import Master
from mapf._version import VERSION

TOKEN = "MAPF_TOKEN"
MOST_BYTES = 65_536
_ENDED = 50  # jobs that are listed


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Point(Strict):
    x: float
    y: float
    level: str | None = None


class Parameter(Strict):
    key: str
    value: bool | int | float | str | list[JsonValue] | dict[str, JsonValue]


class Action(Strict):
    actionType: str
    actionDescription: str | None = None
    blockingType: Literal["NONE", "SOFT", "HARD"] = "HARD"
    actionParameters: list[Parameter] = []


Name = str | StrictInt


class Stop(Strict):
    at: Name | Point
    stay: StrictInt = Field(default=0, description="in steps")
    actions: list[Action] = []


class NewJob(Strict):
    stops: list[Name | Stop | Point]
    id: Annotated[str, Field(min_length=1, max_length=200)] | StrictInt | None = None
    robot: str | None = None
    priority: StrictInt = 0


class Job(BaseModel):
    id: str
    stops: list[Any]
    state: Literal["waiting", "assigned", "begun", "finished", "cancelled", "blocked"]
    reason: str | None
    robot: str | None


class Robot(BaseModel):
    name: str
    state: Literal["idle", "waiting", "driving", "halted", "unmanaged"]
    reason: str | None = None
    position: dict[str, float | str] | None
    floor: str | None
    at: str | None = None
    base: list[str] = []
    horizon: list[str] = []


class Place(Strict):
    place: Name | tuple[Name, Name] = Field(description="a node, a zone, or a lane's two ends")


class Block(BaseModel):
    place: Any = Field(description="null if it is not one that can be lifted")
    reason: str


def _is_local(host: str | None) -> bool:
    with suppress(ValueError):
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    return False


def listening(address: str) -> socket.socket:
    if not (parts := re.fullmatch(r"(?:\[?(.+?)\]?:)?(\d{1,5})", address)) or int(parts[2]) >> 16:
        raise InputError("--http must be HOST:PORT, such as 127.0.0.1:8080")
    host = parts[1] or "127.0.0.1"
    if not (_is_local(host) or os.environ.get(TOKEN)):
        raise InputError(f"to listen on {host}, set {TOKEN}: else anyone there could drive robots")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        server = socket.create_server((host, int(parts[2])), family=family)
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {error.strerror}") from None
    server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return server


def _refusal(request: Request, token: str) -> tuple[int, str] | None:
    """A browser sends the token as a password. Without one, the host's name must be this machine's,
    as another site could point its own name here."""
    headers = request.headers
    scheme, _, given = headers.get("authorization", "").partition(" ")
    with suppress(ValueError):
        given = b64decode(given).decode().partition(":")[2] if scheme == "Basic" else given
    if token and not compare_digest(given.encode(), token.encode()):
        return 401, "give the token, as a bearer token or as a password"
    if not (token or _is_local(request.url.hostname)):
        return 403, "without a token, only this machine's own names are served"
    is_visit = request.method == "GET" and request.url.path == "/"
    is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    origin = headers.get("origin", "").rpartition("://")[2]
    if origin not in ("", headers.get("host")) or (is_foreign and not is_visit):
        return 403, "another site's page may not call this one"
    if "transfer-encoding" in headers:
        return 411, "a request must state its length"
    if int(headers.get("content-length", 0)) > MOST_BYTES:
        return 413, f"a request has at most {MOST_BYTES:,} bytes"
    return None


def _guarded() -> FastAPI:
    app = FastAPI(title="mapf serve", version=VERSION, docs_url=None, redoc_url=None)
    token = os.environ.get(TOKEN, "")

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if refusal := _refusal(request, token):
            challenge = {"WWW-Authenticate": 'Basic realm="mapf"'} if refusal[0] == 401 else {}
            return JSONResponse({"detail": refusal[1]}, refusal[0], challenge)
        response = await answer(request)
        response.headers.update({"X-Frame-Options": "DENY", "Cache-Control": "no-store"})
        return response

    @app.exception_handler(InputError)
    def refuse(_: Request, error: InputError) -> Response:
        return JSONResponse({"detail": error.cause}, 409 if isinstance(error, Conflict) else 422)

    @app.exception_handler(RequestValidationError)
    def explain(_: Request, error: RequestValidationError) -> Response:
        deepest = max(error.errors(), key=lambda own: len(own["loc"]))
        where = ".".join(map(str, deepest["loc"]))
        return JSONResponse({"detail": f"{where}: {deepest['msg']}"}, 422)

    return app


def _known(action: Callable[[str], Any], name: str, kind: str) -> Any:
    try:
        return action(name)
    except KeyError:
        raise HTTPException(404, f"there is no {kind} {name!r}") from None


def application(master: Master) -> FastAPI:
    app, fleet = _guarded(), master.fleet
    scene = Scene.of(robots_of(master.site.instance), Style(format="html"))
    scene = replace(scene, caption=f"{len(master.drivers)} robots, live")
    html = page.render(scene, Path(__file__).with_name("live.js").read_text("utf-8"))

    @app.get("/", response_class=HTMLResponse, include_in_schema=False)
    def show_page() -> bytes:
        return html

    @app.post("/jobs", status_code=201, response_model=Job)
    def add_job(job: NewJob, response: Response) -> Any:
        """A repeated request with the same `id` adds nothing, and is answered with 200."""
        stops = [own if isinstance(own, Stop) else Stop(at=own) for own in job.stops]
        name = None if job.id is None else str(job.id)
        given = job.model_copy(update={"stops": stops, "id": name})
        name, is_new = fleet.submit(given.model_dump(exclude_defaults=True))
        response.status_code = 201 if is_new else 200
        return fleet.status(name)

    @app.get("/jobs", response_model=list[Job])
    def list_jobs() -> Any:
        """The open ones, and then the latest that have ended."""
        return fleet.listed(_ENDED)

    @app.get("/jobs/{id:path}", response_model=Job)
    def get_job(id: str) -> Any:
        return _known(fleet.status, id, "job")

    @app.delete("/jobs/{id:path}", response_model=Job)
    def cancel_job(id: str) -> Any:
        """What is released is still driven. A job that has ended stays as it is."""
        _known(fleet.withdraw, id, "job")
        return fleet.status(id)

    @app.get("/robots", response_model=list[Robot])
    def list_robots() -> Any:
        return master.robots()

    @app.post("/robots/{name:path}/halt", status_code=204)
    def halt_robot(name: str) -> None:
        """It drives what is released, and gets no more. This is no emergency stop."""
        _known(master.halt, name, "robot of ours")

    @app.post("/robots/{name:path}/resume", status_code=204)
    def resume_robot(name: str) -> None:
        _known(master.resume, name, "robot of ours")

    @app.delete("/robots/{name:path}", status_code=204)
    def remove_robot(name: str) -> None:
        """Free the space of one that no longer reports, and has been taken off the floor."""
        _known(master.remove, name, "robot")

    @app.get("/blocks", response_model=list[Block])
    def list_blocks() -> Any:
        with fleet.atomically():
            return fleet.blocks

    @app.post("/blocks", status_code=204)
    def block(body: Place) -> None:
        fleet.block(body.place)

    @app.delete("/blocks", status_code=204)
    def unblock(body: Place) -> None:
        fleet.unblock(body.place)

    return app
