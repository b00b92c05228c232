import numpy as np
from hypothesis import given

from coordinator.candidates import words
from shared.messages import Member
from shared.networks.vectors import members, outputs, reflected, width
from shared.planning.annealing import Annealer, narrow_vectors
from shared.planning.grouping import plan_groups
from shared.planning.relabelling import best_placement, worth_having
from tests.strategies import networks


def weight(prefixes, wanted):
    held = set.intersection(*(set(members(outputs(prefix))) for prefix in prefixes))
    return sum(w for x, w in zip(wanted.vectors, wanted.weights, strict=True) if x in held)


def test_narrow_vectors_are_all_unsorted_vectors_up_to_that_width():
    expected = [x for x in range(1 << 9) if 0 < width(9, x) <= 6]
    assert sorted(narrow_vectors(9, 6).vectors) == expected


@given(networks(most_channels=8))
def test_the_annealer_sees_the_outputs_of_the_untangled_prefix(network):
    n = network.channels
    annealer, wanted = Annealer([network, network.reflected()], seed=n), narrow_vectors(n, n)
    labels = annealer.shuffled(2)
    held = annealer.holds(np.array([0, 1]), labels, wanted)
    for prefix, permutation, row in zip((network, network.reflected()), labels, held, strict=True):
        true = set(members(outputs(prefix.relabelled(permutation.tolist()))))
        assert set(wanted.vectors[row].tolist()) == {x for x in true if width(n, x)}


@given(networks(most_channels=8))
def test_in_pairs_an_output_is_worth_something_only_beside_its_reflection(network):
    n = network.channels
    annealer, singly = Annealer([network], seed=n), narrow_vectors(n, n)
    paired, labels = singly.in_pairs(n), annealer.shuffled(1)
    true = set(members(outputs(network.relabelled(labels[0].tolist()))))
    both = [x in true and reflected(n, x) in true for x in singly.vectors.tolist()]
    found = annealer.holds(np.array([0]), labels, paired)[0] @ paired.weights
    assert np.isclose(found, singly.only(np.array(both, bool)).weights.sum())


def test_relabelling_gains_narrow_outputs_and_follows_its_seed():
    wanted = worth_having(13, 6)
    for prefix in words.candidates(13, True)[30::40]:
        placement = best_placement(prefix, 6, seed=3)
        assert weight([placement.of(prefix)], wanted) > weight([prefix], wanted)
        assert placement == best_placement(prefix, 6, seed=3)


def test_a_group_keeps_to_its_size_and_has_much_in_common():
    listed = words.candidates(11, True)
    offered = [Member(candidate=k, prefix=prefix.layers) for k, prefix in enumerate(listed)]
    groups = plan_groups(11, 5, offered, largest=9, at_most=48, seed=0)
    assert sorted(member.candidate for group in groups for member in group) == list(range(48))
    (group,) = plan_groups(11, 5, offered, largest=9, at_most=1, seed=0)
    assert 1 < len({member.candidate for member in group}) == len(group) <= 9
    wanted, own = worth_having(11, 5), [listed[member.candidate] for member in group]
    placed = [member.placement.of(prefix) for member, prefix in zip(group, own, strict=True)]
    assert weight(placed, wanted) > 1.2 * weight(own, wanted)


def test_most_candidates_on_13_channels_fit_into_one_group_that_keeps_its_weight():
    listed, wanted = words.candidates(13, True), worth_having(13, 6)
    offered = [Member(candidate=k, prefix=prefix.layers) for k, prefix in enumerate(listed)]
    (group,) = plan_groups(13, 6, offered, largest=117, at_most=1, seed=0)
    placed = [member.placement.of(listed[member.candidate]) for member in group]
    assert len({member.candidate for member in group}) == len(group) > 80
    assert weight(placed, wanted) > 0.8 * np.median([weight([p], wanted) for p in placed])
