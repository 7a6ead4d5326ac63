"""Each stage of the pipeline. Distances and expansion have no public entry, so those reach in."""

import os

import pytest

import mapf
from bench.sizes import size
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._model.options import CARDINALITIES, SAT_ENCODINGS
from mapf._system.limits import Limits


def record_size(benchmark, formula):
    variables, clauses = size(formula)
    benchmark.extra_info.update(variables=variables, clauses=clauses)
    assert clauses > 0


def test_distances(benchmark, instance):
    assert benchmark(Distances, instance, Limits()).bound > 0


def test_time_expansion(benchmark, instance):
    table = Distances(instance, Limits())
    graph = benchmark(expand, table, Relaxation.of_cost(table, table.everyone, table.bound))
    benchmark.extra_info["nodes"] = len(graph)
    assert not graph.stranded


@pytest.mark.parametrize("cardinality", CARDINALITIES)
@pytest.mark.parametrize("encoding", SAT_ENCODINGS)
def test_encoding(benchmark, encoding, cardinality):
    small = mapf.generate("room", 32, agents=20, scenario="condensed")
    settings = {"encoding": encoding, "cardinality": cardinality, "horizon": 28}
    record_size(benchmark, benchmark(mapf.encode, small, **settings))


@pytest.mark.parametrize("language", ["dimacs", "aspif"])
def test_writing(benchmark, instance, language):
    formula = mapf.encode(instance, language, k=0)
    benchmark.pedantic(formula.save, [os.devnull], rounds=3)
    record_size(benchmark, formula)
