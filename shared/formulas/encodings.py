"""The encodings, by the names that jobs and certificates use."""

from shared.formulas.clauses import Formula
from shared.formulas.folded import FoldedFormula
from shared.formulas.paper import PaperFormula
from shared.formulas.tuned import TunedFormula

ENCODINGS: dict[str, type[Formula]] = {
    "folded": FoldedFormula,
    "tuned": TunedFormula,
    "paper": PaperFormula,
}
