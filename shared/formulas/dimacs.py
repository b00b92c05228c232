"""DIMACS CNF, the text that every SAT solver and proof checker reads."""

from collections.abc import Iterable, Iterator, Sequence

from shared.formulas.clauses import Clause


def dimacs_lines(
    variables: int, clauses: Sequence[Clause], comments: Iterable[str] = ()
) -> Iterator[str]:
    """The file, line by line. Each line ends in a newline."""
    for comment in comments:
        yield f"c {comment}\n"
    yield f"p cnf {variables} {len(clauses)}\n"
    for clause in clauses:
        yield " ".join(map(str, [*clause, "0\n"]))
