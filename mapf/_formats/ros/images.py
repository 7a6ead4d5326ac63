"""Pictures of floors, read as ROS's map_server reads them."""

import io
import os
import warnings
from dataclasses import dataclass

import numpy as np
from PIL import Image, UnidentifiedImageError

from mapf._errors import InputError
from mapf._formats.common.request import Map, Request
from mapf._formats.common.source import all_bytes
from mapf._model import Array, Graph
from mapf._model.limits import MAX_PIXELS
from mapf._system.output import PathLike

_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "TIFF")  # Pillow's PPM covers PGM and PBM
_WHITE, _DEEP_WHITE = 255, 65535  # in 8 and in 16 bits
_PERCENT = 100
UNKNOWN_GREY = 205  # as map_saver writes it


@dataclass(frozen=True)
class Shades:
    """Which pixels are free. The others are occupied, unknown or transparent, and blocked."""

    free_thresh: float = 0.196  # an occupancy below this is free; map_saver's default
    negate: bool = False  # white is occupied
    raw: bool = False  # a pixel's value is its occupancy, in percent


def read(path: PathLike, request: Request) -> Map:
    """An image alone."""
    blocked, _ = blocked_pixels(path, Shades())
    try:
        return Map(Graph.from_array(blocked), os.path.abspath(path))
    except InputError as error:
        raise InputError(error.cause, os.fspath(path)) from None


def blocked_pixels(path: PathLike, shades: Shades) -> tuple[Array, bool]:
    """(height, width) booleans, and whether the usual grey of unknown cells was taken for free."""
    levels, white, opaque = _pixels(os.fspath(path))
    light = np.arange(white + 1) / white
    occupancy = light if shades.negate else 1 - light
    if shades.raw:
        occupancy = light * _WHITE / _PERCENT
    blocked = (occupancy >= shades.free_thresh)[levels] | ~opaque
    return blocked, bool((~blocked & (levels == UNKNOWN_GREY * white // _WHITE)).any())


def _pixels(name: str) -> tuple[Array, int, Array]:
    """Each pixel's level, the level of white, and where it is opaque. Colour goes by luminance."""
    too_large = InputError(f"the image is over the limit of {MAX_PIXELS:,} pixels", name)
    file = io.BytesIO(all_bytes(name))  # Pillow would go by an open file's descriptor, still packed
    with warnings.catch_warnings(action="ignore"):  # of size, which is limited, and of metadata
        try:
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            if image.mode.startswith(("I", "F")):
                levels = np.asarray(image)
                if image.mode == "F" or levels.min() < 0 or levels.max() > _DEEP_WHITE:
                    raise ValueError("its pixels are not whole numbers of 8 or 16 bits")
                return levels, _DEEP_WHITE, np.array(True)
            if not image.has_transparency_data:
                return np.asarray(image.convert("L")), _WHITE, np.array(True)
            grey, alpha = map(np.asarray, image.convert("RGBA").convert("LA").split())
            return grey, _WHITE, alpha == _WHITE
        except Image.DecompressionBombError:
            raise too_large from None
        except UnidentifiedImageError:
            raise InputError("this is not a PGM, PNG, BMP, JPEG or TIFF image", name) from None
        except (OSError, ValueError, SyntaxError, TypeError) as error:
            raise InputError(f"cannot read the image: {error}", name) from None
