"""Checking a DRAT proof that comes with hints, as in LRAT: no search is left to do.

Clauses are numbered from 1, the formula's and then the lemmas. A lemma's hints are clauses that, if
the lemma is false, become unit one after another, until one is false. So the lemma follows.
"""

from collections.abc import Iterable

from mapf._checking.evidence.problem import Rejected


def check_hinted_proof(
    formula: list[tuple[int, ...]], lemmas: Iterable[bytes], hints: Iterable[bytes]
) -> None:
    clauses = [(), *formula]
    for line, (text, numbers) in enumerate(zip(lemmas, hints, strict=False), 1):
        try:
            *lemma, end = map(int, text.split())
            follows = end == 0 and 0 not in lemma and _follows(clauses, lemma, numbers)
        except (ValueError, IndexError):
            follows = False
        if not follows:
            raise Rejected(f"line {line} of its proof does not follow by its hints")
        if not lemma:
            return
        clauses.append(tuple(lemma))
    raise Rejected("its proof does not reach the empty clause")


def _follows(clauses: list[tuple[int, ...]], lemma: list[int], hints: bytes) -> bool:
    false = set(lemma)
    for hint in map(int, hints.split()):
        if hint < 1:
            return False
        unit = 0
        for literal in clauses[hint]:
            if literal not in false:
                if unit:
                    return False
                unit = literal
        if not unit:
            return True
        false.add(-unit)
    return False
