"""The certificate checker. It trusts nothing that the prover says, and searches for nothing.

In reading order:

    format.py        what a certificate holds
    checker.py       the five checks, one after the other
    comparators.py   networks, their outputs, reflection and relabelling
    claim.py         checks 1 and 5: the network, and what must be refuted to prove the claim
    coverage.py      check 2: the candidates account for every second layer
    containment.py   check 3: each candidate's outputs contain a refuted set
    export.py        check 4: each formula is rebuilt, and written out with its proof,
    refutation.py        for a DRUP checker to read: drat-trim,
    native.py            or else dratify
    findings.py      what is then established, and what is taken on trust
    reading.py       opening a stranger's files

Beside these, only shared/formulas and what it imports take part.
"""
