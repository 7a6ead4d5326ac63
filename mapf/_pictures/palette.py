"""Colours. Red is kept for violations, and grey for walls and moving obstacles."""

import colorsys

WALL, FLOOR, LINE, INK, ALARM, OVERLAY = (
    "#3d4451", "#ffffff", "#d9dde3", "#1f2430", "#e0001b", "#ffeeb8",
)  # fmt: skip
PALE_WALL = "#c3c7ce"
GREY, PANEL = "#6b7280", "#f3f4f6"
#: Traffic, from the least to the most.
HEAT = ("#ddf1ee", "#aadfdd", "#6cc2d6", "#3d97cf", "#3566bd", "#4a34a0", "#3b0a5c")
ZONES = ("#cfe3fb", "#d3efcd", "#f3d9f1", "#fbdfc4", "#c9efec", "#e2dcfa", "#ecebc0")
SIGNS = {"station": "#14622f", "door": "#9a4a00", "lift": "#6a2ca0", "parking": "#17509e"}

_FIRST = (
    "#1f6fd0", "#e07800", "#1c9140", "#9040d0", "#0a9aa8",
    "#d63c9c", "#8a5a2b", "#8a9400", "#252f8a", "#0b5d52",
)  # fmt: skip


def colour_of(agent: int) -> str:
    """Ten that are easy to tell apart, and then hues a golden angle apart."""
    if agent < len(_FIRST):
        return _FIRST[agent]
    hue = 0.06 + (0.6 + agent * 0.618034) % 1 * 0.84
    lightness = (0.42, 0.34, 0.5)[agent % 3] - 0.08 * (0.12 < hue < 0.53)
    shade = colorsys.hls_to_rgb(hue, lightness, 0.72)
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)
