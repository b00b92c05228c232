"""Compress a solver's DRUP proof for the journey through the broker."""

import hashlib
from typing import IO

import zstandard

from shared.limits import MAX_PROOF_BYTES
from shared.messages import Proof

_PARAMETERS = zstandard.ZstdCompressionParameters.from_level(
    9, window_log=25, enable_ldm=True, ldm_min_match=32, ldm_hash_rate_log=3, write_checksum=True
)


def pack(drup: IO[bytes], target: IO[bytes]) -> Proof:
    """Write the proof to `target`, line by line.

    Half of a proof deletes clauses of the other half. With each clause's literals in one order,
    a deletion repeats its lemma to the letter and costs almost nothing.
    """
    compressor = zstandard.ZstdCompressor(compression_params=_PARAMETERS)
    size = 0
    with compressor.stream_writer(target, closefd=False) as out:
        for line in drup:
            literals = line.split()[:-1]
            if not literals:
                break
            head = [literals.pop(0)] if literals[0] == b"d" else []
            size += out.write(b" ".join([*head, *sorted(literals), b"0\n"]))
            if size >= MAX_PROOF_BYTES:
                raise ValueError(f"the proof is over the limit of {MAX_PROOF_BYTES >> 20} MiB")
        # The solver leaves out the empty clause when it met the conflict while reading the formula.
        out.write(b"0\n")
    target.flush()
    target.seek(0)
    sha256 = hashlib.sha256()
    while block := target.read(1 << 20):
        sha256.update(block)
    return Proof(size=target.tell(), sha256=sha256.hexdigest())
