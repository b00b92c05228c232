"""The prover's witnesses against the checker's coverage, and the checker's own mathematics."""

import inspect
import random

import pytest

from coordinator.candidates.listing import candidates_for
from coordinator.candidates.witnesses import witnesses_for
from shared.errors import CheckError
from shared.formulas.clauses import Formula
from shared.formulas.encodings import ENCODINGS
from shared.networks import vectors
from shared.networks.network import Network
from shared.proofs import comparators
from shared.proofs.coverage import check_coverage, every_layer
from shared.proofs.findings import CLAUSE_FAMILIES
from shared.proofs.format import Candidate, LowerBound

# The paper's rows G_n and R(G_n), from n = 3 on.
LAYERS = dict(enumerate([1, 2, 4, 10, 26, 76, 232, 764, 2620, 9496, 35696, 140152, 568504], 1))
CLASSES = dict(enumerate([1, 2, 4, 8, 18, 28, 74, 101, 295, 350, 1134, 1236, 4288], 1))


def covered(n, prefixes):
    unplaced = {"reflected": False, "permutation": (), "formula": 0, "set": 0}
    bound = LowerBound(
        channels=n,
        depth=3,
        candidates=tuple(Candidate(prefix=prefix.layers, **unplaced) for prefix in prefixes),
        formulas=(),
        witnesses=tuple(witnesses_for(n, prefixes)),
    )
    return check_coverage(bound, lambda *_: None), len(bound.witnesses)


@pytest.mark.parametrize("n", [*range(1, 13), pytest.param(13, marks=pytest.mark.slow)])
def test_the_witnesses_cover_every_second_layer(n):
    assert covered(n, candidates_for(n, 3, True, False)) == (LAYERS[n], CLASSES[n])


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize(
    "n", [*range(1, 10), *(pytest.param(n, marks=pytest.mark.slow) for n in range(10, 14))]
)
def test_the_other_lists_of_candidates_cover_them_too(n, paper):
    assert covered(n, candidates_for(n, 3, False, paper)) == (LAYERS[n], CLASSES[n])


def test_no_witnesses_are_made_up_for_a_list_that_is_short():
    with pytest.raises(CheckError, match="no candidate accounts for"):
        witnesses_for(7, candidates_for(7, 3, True, False)[1:])


@pytest.mark.parametrize("seed", range(20))
def test_the_checker_and_the_prover_agree_on_networks(seed):
    draw, n = random.Random(seed), 3 + seed % 5
    layers = tuple(draw.choices(list(every_layer(tuple(range(n)))), k=3))
    permutation, network = draw.sample(range(n), n), Network(n, layers)
    for plain, theirs in [
        (layers, network),
        (comparators.reflect(n, layers), network.reflected()),
        (comparators.relabel(layers, permutation), network.relabelled(permutation)),
    ]:
        assert tuple(tuple(sorted(layer)) for layer in plain) == theirs.layers
        assert sorted(comparators.outputs(n, plain)) == vectors.members(vectors.outputs(theirs))


def test_permuting_moves_a_channel_to_its_image():
    assert comparators.permute([0b001, 0b011], [2, 0, 1]) == {0b100, 0b101}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_family_of_clauses_is_declared_as_trusted(encoding):
    methods = {
        name: method
        for name, method in inspect.getmembers(ENCODINGS[encoding], inspect.isfunction)
        if method is not getattr(Formula, name, None)
    }
    adding = {name for name, method in methods.items() if "self.add" in inspect.getsource(method)}
    # _either only names a disjunction, for the families that call it.
    assert adding - {"_either"} <= set(CLAUSE_FAMILIES[encoding]) <= set(methods)
