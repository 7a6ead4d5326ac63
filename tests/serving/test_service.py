"""The real program, with its sockets on loopback."""

import json
import shutil
import subprocess

import pytest

from bench import serving
from bench.serving import Observer, Rig, until
from tests.serving.support import needs_broker, ring
from tests.support import needs_data


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, lapse=20) as own:
        yield own


def test_the_api(rig):
    rig.server("--simulate")
    http, job = rig.http, {"id": "a/1", "stops": ["A", {"at": "H", "stay": 1}]}
    assert [http.post("/jobs", json=job).status_code for _ in range(2)] == [201, 200]
    assert http.post("/jobs", json=job | {"priority": 1}).status_code == 409
    assert [own["id"] for own in http.get("/jobs").json()] == ["mapf-0", "mapf-1", "mapf-2", "a/1"]
    assert http.delete("/jobs/a/1").json()["state"] == http.post("/jobs", json=job).json()["state"]
    assert http.get("/jobs/a/1").json()["state"] == "cancelled"
    for body, cause in [
        ({"stops": ["nowhere"]}, "'nowhere' is not a vertex"),
        ({"stops": ["A"], "id": "mapf-9"}, "cannot begin with"),
        ({"stops": []}, "needs a stop"),
        ({"stops": [{"x": 2.5, "y": 0}]}, "inside a lane"),
        ({"stops": ["A"], "deadline": 5}, "deadline"),
        ({"stops": ["A"], "robot": "nobody"}, "no robot 'nobody'"),
        ({"stops": [{"at": "A", "actions": [{}]}]}, "actionType"),
    ]:
        answer = http.post("/jobs", json=body)
        assert answer.status_code == 422 and cause in answer.json()["detail"]
    assert http.post("/blocks", json={"place": ["H", "bay 4"]}).is_success
    shut = http.post("/jobs", json={"stops": ["bay 4"], "priority": 1}).json()["id"]
    until(
        lambda: "'H' and 'bay 4' is blocked" in (http.get(f"/jobs/{shut}").json()["reason"] or "")
    )
    assert http.post("/robots/sim/ant/halt").is_success
    until(lambda: http.get("/robots").json()[0]["state"] == "halted")
    assert http.post("/robots/sim/ant/resume").is_success
    until(lambda: http.get("/robots").json()[0]["state"] != "halted")
    assert {http.get("/jobs/9").status_code, http.post("/robots/x/halt").status_code} == {404}
    assert "/jobs/{id}" in http.get("/openapi.json").json()["paths"]
    for headers in {"Origin": "http://a.example"}, {"Origin": "null"}, {"Host": "a.example"}:
        assert http.post("/robots/sim/bee/halt", headers=headers).status_code == 403
    assert http.get("/robots", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    assert http.post("/jobs", json={"stops": ["A"] * 20_000}).status_code == 413
    assert http.post("/jobs", content=iter([b"{}"])).status_code == 411


def test_a_token_guards_every_path(rig, monkeypatch):
    monkeypatch.setenv("MAPF_TOKEN", "sesame")
    rig.server("--simulate")
    for path in "/", "/robots", "/openapi.json":
        answers = (
            rig.http.get(path),
            rig.http.get(path, headers={"Authorization": "Bearer wrong"}),
            rig.http.get(path, headers={"Authorization": "Bearer sesame"}),
            rig.http.get(path, auth=("", "sesame")),
        )
        assert [answer.status_code for answer in answers] == [401, 401, 200, 200]


@pytest.mark.slow
def test_the_live_page(rig, browsers, tmp_path):
    (tmp_path / "a.yaml").write_text(ring("A", "E").replace("x/0", "'<img src=x>'"))
    rig.server(tmp_path / "a.yaml", "--simulate")
    page, errors = browsers("chromium").new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(str(rig.http.base_url))

    def enter(places, button):
        page.fill("#places", places)
        page.click(button)

    def row(text):
        return page.locator("#jobs p", has_text=text)

    row("<img src=x>: idle").wait_for()
    enter("nowhere", "#add")
    page.locator("#answer", has_text="'nowhere' is not a vertex").wait_for()
    enter("g, G", "#close")
    row("the lane between 'g' and 'G' is blocked").wait_for()
    x, y = page.evaluate("placeOf('G').map((at, k) => state['xy'[k]] + at * state.scale)")
    page.click("#view", position={"x": x, "y": y})
    page.click("#add")
    row("mapf-0: G; blocked").get_by_text("Cancel").click()
    row("mapf-0: G; cancelled").wait_for()
    row("is blocked").get_by_text("Open").click()
    assert page.evaluate("apart(robots.position(0), placeOf('A'))") < 0.01
    enter("b", "#add")
    until(lambda: page.evaluate("robots.position(0)[0] > placeOf('A')[0] + 0.2"))
    assert rig.http.get("/blocks").json() == [] and not page.locator("img").count()
    rig.kill("server")
    page.locator("#verdict", has_text="not live").wait_for()
    assert not errors


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--simulate --http 0.0.0.0:0", "set MAPF_TOKEN"),
        ("--simulate --http 0 --automatic gate", "no door or lift 'gate'"),
        ("a.yaml", "--broker, or else --simulate"),
        ("a.yaml --broker mqtt://me:secret@127.0.0.1 --http 0", "MAPF_BROKER_PASSWORD"),
        ("a.yaml --broker 127.0.0.1 --http 0", "must be mqtt://"),
        ("unnamed.yaml --broker mqtt://127.0.0.1:1", "manufacturer/serial, not 'x'"),
        ("thin.yaml --simulate --http 0", "give --radius"),
        ("grid.yaml --simulate", "needs a lane graph"),
    ],
)
def test_refusals(cli, tmp_path, words, cause):
    (tmp_path / "a.yaml").write_text(text := ring("A"))
    (tmp_path / "unnamed.yaml").write_text(text.replace("x/0", "x"))
    (tmp_path / "thin.yaml").write_text(text.replace("radius: 0.4", ""))
    (tmp_path / "grid.yaml").write_text("map: {dimensions: [2, 1]}\nagents: [{name: x/0}]")
    outcome = cli("serve", *words.split())
    assert outcome.code == 2 and cause in outcome.err and "secret" not in outcome.err


@needs_broker
@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_certificate_is_verified_and_a_password_is_not_shown(cli, rig, tmp_path, monkeypatch):
    (tmp_path / "a.yaml").write_text(ring("A"))
    make = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out crt"
    )
    names = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{make} {names}".split(), check=True, capture_output=True)
    rig.broker(f"user root\ncertfile {tmp_path}/crt\nkeyfile {tmp_path}/key\nallow_anonymous false")
    words = "serve", "a.yaml", "--broker", f"mqtts://127.0.0.1:{rig.port}", "--http", 0
    monkeypatch.setenv("MAPF_BROKER_PASSWORD", "secret")
    assert "CERTIFICATE_VERIFY_FAILED" in cli(*words).err
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "crt"))
    assert "Not authorized" in (error := cli(*words).err) and "secret" not in error


@needs_broker
def test_the_radius_may_come_from_the_factsheets(rig, tmp_path):
    (tmp_path / "a.yaml").write_text(ring("A").replace("radius: 0.4", ""))
    rig.broker()
    sheet = {"version": "2.1.0", "physicalParameters": {"width": 0.6, "length": 0.8}}
    rig.callback((client := Observer(rig.port).client).disconnect)
    client.publish("uagv/v2/x/0/factsheet", json.dumps(sheet), 1, retain=True).wait_for_publish()
    rig.driving(tmp_path / "a.yaml")
    assert "the radius is 0.5 m" in rig.log()


@needs_broker
@needs_data
@pytest.mark.slow
@pytest.mark.skipif(not (serving.MODULES / "vda-5050-lib").exists(), reason="see .ci/run")
def test_independent_robots_outlive_the_server_the_broker_and_one_of_them(rig):
    found = serving.measure(rig, "depot", 5, 8, ["server", "broker", "robot"], seconds=90)
    assert (found["finished"], found["errors"], found["invalid"]) == (8, {}, 0)
    assert found["least distance"] >= 2 * serving.RADIUS and found["messages"] > 30
