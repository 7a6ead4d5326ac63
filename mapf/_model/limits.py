"""The largest inputs accepted. Each is well above real use, and is checked before work starts."""

from mapf._errors import InputError

MAX_CELLS = 4096 * 4096
MAX_PIXELS = 4 * MAX_CELLS  # of a map's image, before cells are merged
MAX_AGENTS = 100_000
MAX_DEGREE = 1024
MAX_ADJACENCY = 4 * MAX_CELLS  # vertices × the largest degree
MAX_PLAN_POSITIONS = 100_000_000  # agents × steps
MAX_HORIZON = 1_000_000  # asked of encode
MAX_FILE_BYTES = 1 << 30  # after decompression; formulas are streamed and have no limit
MAX_YAML_DEPTH = 20
MAX_YAML_ALIASES = 1_000_000  # values reached through aliases
MAX_WAYPOINTS = 100  # of one agent
MAX_LANE_STEPS = 10_000  # of one lane
MAX_LANE_VERTICES = 1_000_000  # in all lanes together
MAX_OBSTACLE_TIME = 100_000
MAX_OBSTACLE_POSITIONS = 10_000_000  # moving obstacles × their steps
MAX_TIME = 100_000  # a stay, a start time or a deadline
MAX_PAUSED_STATES = 1_000_000  # steps of all stays (four times, with headings) and start times
MAX_SIZE = 16  # of an agent
MAX_CROSSINGS = 4_000_000  # pairs of steps that are close enough to touch
MAX_EXCLUSIONS = 20_000_000  # pairs of places that exclude each other, by zones, sizes and radius
FARTHEST = 1e100  # of a position, so that arithmetic on it stays finite


def check_grid_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"a map of {width}×{height} cells is empty")
    if width * height > MAX_CELLS:
        raise InputError(f"a map of {width}×{height} cells is over the limit of {MAX_CELLS:,}")


def check_degree(vertices: int, degree: int) -> None:
    if degree > MAX_DEGREE or degree * vertices > MAX_ADJACENCY:
        raise InputError(
            f"a graph of {vertices:,} vertices with degree {degree:,} is over the limits "
            f"(degree {MAX_DEGREE:,}; vertices × degree {MAX_ADJACENCY:,})"
        )
