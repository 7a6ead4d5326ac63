"""Plans built by hand, and ways to read a picture back."""

import io
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageColor

import mapf

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = [
    "</script><script>window.hit=1</script>",
    '"><img src=x onerror=hit=1>',
    "]]><!--&amp;",
    "/*data*/ /*script*/",
]


def fleet():
    """Agent 0 turns south at time 3; 1 has a choice; the walker is there at times 1 and 2."""
    instance = mapf.Instance.build(
        mapf.Graph.from_text([".....", ".....", "....."]),
        [(0, 0), (4, 2)],
        [(2, 1), None],
        names=["picker", "tug"],
        headings=["east", "north"],
        waypoints={"picker": [(2, 0)]},
        potential_goals={"tug": [(4, 1), (4, 0)]},
        dynamic_obstacles={"walker": {1: (0, 2), 2: (1, 2), 3: None}},
    )
    return mapf.Plan.build(instance, [[(0, 0), (1, 0), (2, 0), (2, 0), (2, 1)], [(4, 2), (4, 1)]])


def lane():
    graph = mapf.Graph.from_edges([("a", "b", 4)], positions={"a": (0, 0), "b": (1, 0)})
    path = ["a", "a~b:1", "a~b:2", "a~b:3", "b"]
    return mapf.Plan.build(mapf.Instance.build(graph, ["a"], ["b"]), [path])


def hostile():
    """Markup as the names of vertices, agents and obstacles, and so in a violation's message."""
    graph = mapf.Graph.from_edges(pairwise(HOSTILE))
    obstacles = {HOSTILE[1]: [HOSTILE[1]]}
    instance = mapf.Instance.build(
        graph, HOSTILE[:1], HOSTILE[2:3], names=HOSTILE[:1], dynamic_obstacles=obstacles
    )
    return mapf.Plan.build(instance, [HOSTILE[:3]])


def march(agents):
    """Each agent takes one step south."""
    starts, goals = ([(x, y) for x in range(agents)] for y in (0, 1))
    instance = mapf.Instance.build(mapf.Graph.from_array(np.zeros((2, agents))), starts, goals)
    return mapf.Plan.build(instance, zip(starts, goals, strict=True))


def svg(thing, **keywords):
    return ElementTree.fromstring(mapf.show(thing, format="svg", **keywords))


def texts(root):
    """Each text, with its place in cells."""
    return [
        (text.text, float(text.get("x")) / 100, float(text.get("y")) / 100)
        for text in root.iter(f"{SVG}text")
    ]


def words(root):
    return [text for text, _, _ in texts(root)]


def image(thing, format, **keywords):
    return Image.open(io.BytesIO(mapf.show(thing, format=format, **keywords)))


def colours(picture):
    return {colour for _, colour in picture.convert("RGB").getcolors(1 << 24)}


def painted(picture, colour):
    """Which pixels have about this colour."""
    difference = np.asarray(picture.convert("RGB"), int) - ImageColor.getrgb(colour)
    return np.abs(difference).max(axis=2) < 16
