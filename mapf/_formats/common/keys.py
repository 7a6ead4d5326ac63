"""What becomes of a key that a reader does not use: an error if it may matter, else a warning."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from mapf._building.unsupported_keys import TOPICS, feature_named, folded
from mapf._formats.common.source import Source, shown

_SHORTEST_GUESS = 4  # letters; among shorter keys, unrelated ones are a slip apart
_DISTINCTIVE = 7  # letters from which a key is recognised when both misplaced and misspelt
_TWO_SLIPS = 10  # letters from which a misspelling may be two longer or shorter
_LIKENESS = 0.75  # the share of letters in common: less takes unrelated keys for misspellings

#: Other tools' words for our rules.
RULE_SYNONYMS = dict.fromkeys(
    ("vanish", "disappear", "disappear_at_goal", "stay_at_goal", "on_goal", "on_target"), "at_goal"
) | {"pebble": "motion", "motion_model": "motion", "minimize": "objective"}
#: In a solver's results, these are figures about the run rather than demands.
_FIGURES = (
    *("cost", "conflicts", "weight", "length", "distance", "duration", "delay", "tasks"),
    *("size", "width", "height"),
)


@dataclass(frozen=True)
class Keys:
    """The keys of one place in a file."""

    what: str
    read: tuple[str, ...]  # a near miss of one of these is an error
    harmless: tuple[str, ...] = ()  # known, and no part of the problem
    synonyms: Mapping[str, str] = field(default_factory=dict)  # -> the key to write instead
    homes: Mapping[str, str] = field(default_factory=dict)  # keys of other places -> where
    of_results: bool = False  # a solver writes figures about its run here
    noun: str = "key"

    def __contains__(self, key: str) -> bool:
        return key in self._known

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(key.lower() for key in self.read + self.harmless)

    def vet(
        self, source: Source, line: int, key: str, values: Iterable[str], beside: Collection[str]
    ) -> None:
        """`values` are all the single values under the key; `beside`, the keys given with it."""
        if key.lower() in self:
            return
        unknown = f"{self.what} has an unknown {self.noun} {shown(key)}"
        if not (self.of_results and key.lower() in _FIGURES):
            if right := self._meant(key, beside):
                raise source.error(line, f"{unknown}: did you mean {right}?")
            feature = feature_named(key, self.of_results)
            homes = [h for h in self.homes if len(h) >= _DISTINCTIVE or folded(h) == folded(key)]
            if feature in (None, *TOPICS) and (right := closest(key, homes)):
                place = f"{right} belongs {self.homes[right]}"
                raise source.error(line, f"{shown(key)} is misplaced: {place}")
            if feature and feature.asked_by(values):
                raise source.error(line, feature.refusal(shown(key)))
            if feature:
                return
        source.warn(line, f"{unknown}, which is ignored")

    def _meant(self, key: str, beside: Collection[str]) -> str | None:
        """A key that merely resembles one that is there too is taken for a different word."""
        for spelling in (*self.read, *self.synonyms):
            if folded(spelling) == folded(key):
                return self.synonyms.get(spelling, spelling)
        if feature_named(key) not in (None, *TOPICS):
            return None
        return closest(key, [right for right in self.read if right.lower() not in beside])


def closest(key: str, candidates: Iterable[str]) -> str | None:
    """The candidate of which the key is another spelling, or a slip of the keyboard.

    >>> [closest(key, ["at_goal", "motion"]) for key in ("atGoal", "moiton", "notes")]
    ['at_goal', 'motion', None]
    """
    word, alike = folded(key), {}
    for right in candidates:
        slips = (len(right) >= _SHORTEST_GUESS) + (len(right) >= _TWO_SLIPS)
        if folded(right) == word or (slips and abs(len(folded(right)) - len(word)) <= slips):
            alike[folded(right)] = right
    return next(map(alike.get, get_close_matches(word, alike, 1, _LIKENESS)), None)
