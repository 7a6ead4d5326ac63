"""Idle robots go to the places that a site's own file keeps for them."""

import json

import pytest

import mapf

RMF = """name: hall
levels:
  L1:
    measurements: [[0, 1, {distance: [3, 1]}]]
    vertices: [[0, 0, 0, a], [1, 0, 0, b], [2, 0, 0, c, {%s: [4, true]}]]
    lanes:
    - [0, 1, {bidirectional: [4, true], graph_idx: [2, 0]}]
    - [1, 2, {bidirectional: [4, true], graph_idx: [2, 0]}]
"""
OPENTCS = """<model version="6.0.0" name="hall">
<point name="a" positionX="0" positionY="0" type="HALT_POSITION"/>
<point name="b" positionX="1000" positionY="0" type="HALT_POSITION"/>
<point name="c" positionX="2000" positionY="0" type="%s"/>
<path name="ab" sourcePoint="a" destinationPoint="b" length="1000" maxVelocity="1000"/>
<path name="bc" sourcePoint="b" destinationPoint="c" length="1000" maxVelocity="1000"/>
<path name="ca" sourcePoint="c" destinationPoint="a" length="2000" maxVelocity="1000"/>
%s</model>"""
CHARGER = """<locationType name="plug"><allowedOperation name="CHARGE"/></locationType>
<location name="wall" type="plug"><link point="c"/></location>"""


def lif():
    def node(x, name):
        own = {"vehicleTypeId": "cart", "actions": [{"actionType": "startCharging"}] * (x == 2)}
        position = {"x": x, "y": 0}
        return {"nodeId": name, "nodePosition": position, "vehicleTypeNodeProperties": [own]}

    edges = [{"startNodeId": u, "endNodeId": v} for u, v in ("ab", "ba", "bc", "cb")]
    layout = {"layoutId": "hall", "nodes": list(map(node, range(3), "abc")), "edges": edges}
    return json.dumps({"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [layout]})


@pytest.mark.parametrize(
    "site",
    [
        pytest.param(RMF % "is_parking_spot", id="Open-RMF parking"),
        pytest.param(RMF % "is_charger", id="Open-RMF charger"),
        pytest.param(OPENTCS % ("PARK_POSITION", ""), id="openTCS parking"),
        pytest.param(OPENTCS % ("HALT_POSITION", CHARGER), id="openTCS charger"),
        pytest.param(lif(), id="LIF charger"),
    ],
)
@pytest.mark.parametrize(("key", "end"), [("", "c"), ("parking: [b]", "b"), ("parking: []", "a")])
def test_where_an_idle_robot_ends(tmp_path, site, key, end):
    (tmp_path / "site.txt").write_text(site)
    (tmp_path / "a.yaml").write_text(f"map: site.txt\nagents: [{{start: a}}]\n{key}")
    with mapf.Fleet(mapf.load(tmp_path / "a.yaml")) as fleet:
        assert [fleet.step() for _ in range(8)][-1].places == (end,)
