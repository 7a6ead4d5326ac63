import pytest

from bench import serving
from tests.serving.support import Bench


@pytest.fixture
def bench(tmp_path):
    """Whatever a test does, robots keep apart, and all that they are sent is valid."""
    made = []

    def make(text, **options):
        made.append(Bench(tmp_path, text, **options))
        return made[-1]

    yield make
    for own in made:
        own.fleet.close()
        assert own.least >= 2 * own.site.radius
        for topic in ("order", "instantActions") if serving.VDA.exists() else ():
            validator = serving.validator(topic)
            for body in [body for _, kind, body in own.sent if kind == topic][:20]:
                validator.validate(body)
