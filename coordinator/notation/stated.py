"""What titles, comments and names say of a network: its channels, its size and its depth."""

import re
from typing import Literal, NamedTuple

from coordinator.notation.source import quoted

Quantity = Literal["channels", "size", "depth"]


class Stated(NamedTuple):
    quantity: Quantity
    value: int
    offset: int
    words: str
    """As a message quotes them."""
    force: Literal["key", "firm", "loose"]
    """A JSON key cannot be overruled, and a title can. Loose words may mean something else."""


_CHANNELS = r"(?:inputs?|channels?|wires?)"
_SIZE = r"(?:comparators?|comparisons|compare[- ]exchanges|CEs?)"
_DEPTH = r"(?:layers?|levels|stages|parallel[ ](?:steps|operations))"
_COUNT_OF = r"(?:n|num|nr|number[ _]of)[ _]?"
# Not a part of a longer number, nor a bound, nor all 2^n inputs.
_BEFORE = r"(?<![\w^*.#/<>-])(?<!\d,)(?<!\ball[ ])(?<!most[ ])(?<!least[ ])(?<!than[ ])(?<!to[ ])"
_NUMBER = r"([0-9]{1,9})"
# Not the start of a range, of a sum or of a list of channels.
_AFTER = r"(?!\w|[.,][ ]?[0-9]++(?![ ]?[a-z])|[ ]?(?:[-+*/^:]|\.\.|to[ ]|and[ ])[ ]?[0-9])"
_IS = r"""["']?[ \t]*[=:][ \t]*"""
_HEADS = r"""(?:^[^\w\n]{0,9}|[,;.(][ ])"""
_GAP = r"""[ \t,;"]{1,9}"""


def _named(name: str) -> str:
    """`inputs: 4` anywhere, and `Inputs 4` where a line or a clause starts."""
    return rf"(?:\b{name}{_IS}|{_HEADS}{name}{_GAP}){_NUMBER}{_AFTER}"


_PHRASES: tuple[tuple[Quantity, Literal["firm", "loose"], str], ...] = (
    ("channels", "firm", rf"\bn{_IS}{_NUMBER}{_AFTER}"),
    ("channels", "firm", _named(rf"(?:{_COUNT_OF})?(?:inputs|channels|wires)")),
    ("channels", "firm", rf"{_BEFORE}{_NUMBER}[ ]{_CHANNELS}\b(?![ ]?[=:][ ]?[0-9])"),
    ("channels", "loose", rf"{_BEFORE}{_NUMBER}-(?:{_CHANNELS}|sorter|element|key|line)\b"),
    ("channels", "loose", rf"{_BEFORE}{_NUMBER}[ ](?:elements|items|values|keys|numbers|lines)\b"),
    ("channels", "loose", rf"(?:sort(?:er)?|median|med|network)[_<]?{_NUMBER}(?![0-9])"),
    ("channels", "loose", rf"\bdefine[ ]+n[ ]+{_NUMBER}{_AFTER}"),
    ("size", "firm", _named(rf"(?:size|(?:{_COUNT_OF})?comparators)")),
    ("size", "firm", rf"\b(?:of|and)[ ]size[ ]{_NUMBER}{_AFTER}"),
    ("size", "firm", rf"{_BEFORE}{_NUMBER}[ -]{_SIZE}\b(?![ ]?[=:][ ]?[0-9])"),
    ("depth", "firm", _named(rf"(?:depth|(?:{_COUNT_OF})?layers)")),
    ("depth", "firm", rf"\b(?:of|and)[ ]depth[ ]{_NUMBER}{_AFTER}"),
    ("depth", "firm", rf"{_BEFORE}{_NUMBER}[ -]{_DEPTH}\b(?![ ]?[=:]?[ ]?[0-9])"),
)
_PATTERNS = [(what, force, re.compile(text, re.I | re.M)) for what, force, text in _PHRASES]
_WORDY_LINE = re.compile(r"^[^\nA-Za-z]*+[A-Za-z].*", re.MULTILINE)
_ABOUT_A_LAYER = re.compile(r"\W*(?:layer|level|stage|step|round)[ ]*[0-9]", re.I)


def statements(text: str, start: int, end: int) -> list[Stated]:
    """All that a stretch of the text states, in order."""
    found = []
    for line in _WORDY_LINE.finditer(text[start:end]):
        if _ABOUT_A_LAYER.match(line[0]) or not re.search("[0-9]", line[0]):
            continue
        for quantity, force, pattern in _PATTERNS:
            for match in pattern.finditer(line[0]):
                offset = start + line.start() + match.start(1)
                words = quoted(re.sub(r"^\W+", "", match[0]))
                found.append(Stated(quantity, int(match[1]), offset, words, force))
    return sorted(found, key=lambda stated: stated.offset)


def gives_channels(text: str, start: int, end: int) -> bool:
    """Whether this stretch could be the title of a network."""
    found = statements(text, start, end)
    return any(stated.quantity == "channels" and stated.force == "firm" for stated in found)
