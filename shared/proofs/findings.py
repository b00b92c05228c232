"""What a certificate that has passed every check establishes, and what that rests on."""

from dataclasses import dataclass

from shared.proofs.format import Certificate, LowerBound

_TUNED = {
    "reach": "with r layers to go, a useful comparator spans less than 2^r",
    "one_partner": "a channel has at most one partner in a layer",
    "last_two_layers": "a long comparator in the last layer but one needs short ones after it",
    "rank_intervals": "the ranks that can be on a channel form a short interval",
    "sorts": "a demanded vector is sorted, by one of the cases below",
    "lone_value": "a single misplaced value finds its way home",
    "trace": "a value is decided outside a shrinking window",
    "first_free_layer": "the values after the first free layer",
    "among": "a channel's partner is one of several",
    "comparators": "what a layer does to a vector",
    "wrong_values": "a misplaced value shows a rank to be on its channel",
}

CLAUSE_FAMILIES = {
    "tuned": _TUNED,
    "folded": {
        "add_sets": "the layers sort a set, or else its reflection",
        "fold": "a network or its reflection lacks the last comparator just before the middle",
        **_TUNED,
    },
    "paper": {
        "_once": "a channel has at most one partner in a layer",
        "_update": "what a layer does to a vector",
        "sorts": "leading zeros and trailing ones stay, and a demanded vector ends sorted",
    },
}
"""For each encoding, by the names of the methods that make them."""


def _counted(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"


@dataclass(frozen=True)
class Findings:
    certificate: Certificate
    second_layers: int = 0
    checker: str | None = None

    @property
    def theorem(self) -> str:
        n, depth = self.certificate.channels, self.certificate.depth
        network = f"sorting network on {_counted(n, 'channel')} with at most "
        return {
            "optimal": f"V({n}) = {depth}",
            "exists": f"there is a {network}{_counted(depth, 'layer')}",
            "impossible": f"there is no {network}{_counted(depth, 'layer')}",
        }[self.certificate.verdict]

    @property
    def established(self) -> list[str]:
        n, network = self.certificate.channels, self.certificate.network
        said = []
        if network is not None:
            layers = _counted(len(network), "layer")
            said.append(f"Upper bound: a network of {layers} sorts all {1 << n:,} Boolean inputs.")
        if (bound := self.certificate.lower_bound) is None:
            return said
        if self.second_layers:
            said.append(
                f"Coverage: on {_counted(bound.channels, 'channel')}, every second layer "
                f"({self.second_layers:,} in {_counted(len(bound.witnesses), 'class', 'es')}) "
                f"has a witness among {_counted(len(bound.candidates), 'candidate')}."
            )
        else:
            said.append(f"Coverage: at depth {bound.depth} there is no second layer to choose.")
        said += [
            "Containment: each candidate, relabelled, outputs every vector of a refuted set.",
            f"Refutation: {self.checker} accepts the proofs that "
            f"{_counted(bound.free_layers, 'more layer')} can sort none of those sets "
            f"({_counted(len(bound.formulas), 'formula')}, rebuilt from the sets).",
        ]
        if bound.channels < n:
            said.append(f"Step: depth {bound.depth} fails on {bound.channels} channels, so on {n}.")
        return said

    @property
    def trusted(self) -> list[str]:
        said = []
        if self.certificate.network is not None:
            said.append("The 0-1 principle: a network that sorts Boolean inputs sorts all inputs.")
        if bound := self.certificate.lower_bound:
            said += [*_lemmas(bound, self.certificate.channels), *_clauses(bound)]
            said.append(f"The DRUP checker, {self.checker}.")
        return said


def _lemmas(bound: LowerBound, channels: int) -> list[str]:
    said = [
        "The first-layer lemma: any sorting network can be made to start with the layer F_n.",
        "The subsumption lemma: a prefix can replace one whose outputs include its own, permuted.",
        "The reflection lemma: a sorting network still sorts when turned upside down.",
    ]
    if bound.channels < channels:
        said.append("That V never decreases: removing a channel adds no layer.")
    return said


def _clauses(bound: LowerBound) -> list[str]:
    said = ["Clauses `add_vector`: a vector is demanded only if a set that holds it is chosen."]
    for encoding in sorted({formula.encoding for formula in bound.formulas}):
        families = CLAUSE_FAMILIES[encoding].items()
        said += [f"Clauses `{name}` ({encoding}): {meaning}." for name, meaning in families]
    return said
