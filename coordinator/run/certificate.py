"""Write a finished run's certificate."""

from pathlib import Path

from coordinator.run import files
from coordinator.run.judge import refutation_by
from coordinator.run.planning import proofs_held, proofs_missing
from coordinator.run.record import Record
from coordinator.run.verdict import Verdict
from shared.messages import Solve
from shared.proofs.format import Candidate, Certificate, LowerBound, ProofFile, Refutation


def write_certificate(directory: Path, record: Record, verdict: Verdict) -> bool:
    """Write certificate.json, if the run has a verdict and holds every proof that it needs."""
    if verdict.verdict == "incomplete" or proofs_missing(directory, record, verdict):
        return False
    assert verdict.depth is not None
    refutes = verdict.verdict != "exists" and verdict.asked
    certificate = Certificate(
        format=1,
        verdict=verdict.verdict,
        channels=record.request.channels,
        depth=verdict.depth,
        network=verdict.network.layers if verdict.network else None,
        lower_bound=_lower_bound(record, verdict) if refutes else None,
    )
    files.write_whole(directory / files.CERTIFICATE, certificate.model_dump_json() + "\n")
    return True


def _lower_bound(record: Record, verdict: Verdict) -> LowerBound:
    from coordinator.candidates.witnesses import witnesses_for

    assert verdict.asked
    question = record.questions[verdict.asked]
    formulas: dict[str, Refutation] = {}
    candidates = []
    for prefix, standing in zip(question.candidates, verdict.standings, strict=True):
        share, source = standing.share, standing.source
        assert share and source
        if source not in formulas:
            formulas[source] = _formula(record, source)
        candidates.append(
            Candidate(
                prefix=prefix.layers,
                reflected=share.placement.reflected,
                permutation=share.placement.permutation,
                formula=list(formulas).index(source),
                set=formulas[source].sets.index(share.vectors),
            )
        )
    witnesses = (
        witnesses_for(question.channels, question.candidates, 1) if question.depth > 1 else []
    )
    return LowerBound(
        channels=question.channels,
        depth=question.depth,
        candidates=tuple(candidates),
        formulas=tuple(formulas.values()),
        witnesses=tuple(witnesses),
    )


def _formula(record: Record, source: str) -> Refutation:
    found, proof = refutation_by(record, source), proofs_held(record)[source]
    assert found
    job, refutation = found
    assert isinstance(job.task, Solve)
    return Refutation(
        encoding=job.task.encoding,
        order=refutation.order,
        sets=tuple(share.vectors for share in refutation.shares),
        proof=ProofFile(path=files.proof_name(proof), sha256=proof.sha256),
    )
