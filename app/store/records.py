"""What goes into the store and comes out of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, cast

from app.store.queues import RELEASE, rank
from nearfit.validation.limits import Limits

FORMAT = "1"
CHUNK = 2**20
"""Documents are stored in pieces, so that no one command keeps Redis, or the API's event loop, busy for long."""
POLLED_PROOF = 64 * 2**10
"""Bytes of the largest proof that a Job includes."""
PHASE_BUCKETS = ("0.001", "0.01", "0.1", "1", "10", "60", "600", "+Inf")
QUESTIONS = ("why", "alternatives", "compare")
"""The kinds of the jobs that ask about another job's plan."""
ANSWERED = "answered"

Status = Literal["queued", "running", "succeeded", "failed", "canceled"]


@dataclass(frozen=True)
class Submission:
    """A validated request."""

    chunks: list[bytes]
    """Its JSON text."""
    kind: str
    fingerprint: str
    """Its SHA-256, which tells whether an idempotency key comes with the same request again."""


@dataclass(frozen=True)
class Record:
    """A job, without its request and result. Times are microseconds since 1970 on Redis's clock."""

    id: str
    owner: str
    status: Status
    kind: str
    filename: str | None
    created: int
    started: int | None
    finished: int | None
    attempts: int
    progress: dict[str, Any] | None
    outcome: str | None
    objective: int | float | None
    limit: str | None
    error: str | None
    cancel_asked: bool
    proof_omitted: bool
    limits: Limits
    """Those that admitted the request, so that a worker with other settings still reads it."""
    short_request: bytes = b""
    """Only from a claim, and only where the request is short: its text, which saves reading it."""

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def from_hash(cls, job_id: str, text: Mapping[str, str], short_request: bytes = b"") -> "Record":
        summary = json.loads(text.get("summary", "{}"))
        return cls(
            id=job_id,
            owner=text["owner"],
            status=cast(Status, text["status"]),
            kind=text["kind"],
            filename=text.get("filename"),
            created=int(text["created"]),
            started=int(text["started"]) if "started" in text else None,
            finished=int(text["finished"]) if "finished" in text else None,
            attempts=int(text["attempts"]),
            progress=json.loads(text.get("progress", "null")),
            outcome=summary.get("outcome"),
            objective=summary.get("objective"),
            limit=summary.get("limit"),
            error=summary.get("error"),
            cancel_asked="cancel" in text,
            proof_omitted=summary.get("proof_omitted", False),
            limits=_limits(text["limits"]),
            short_request=short_request,
        )


@dataclass(frozen=True)
class Ending:
    """How an attempt ended, encoded for the store."""

    summary: dict[str, Any]
    result: bytes = b""
    brief: bytes = b""
    """The result without its proof, where that is too large for polling."""
    progress: dict[str, Any] | None = None
    timings: dict[str, float] = field(default_factory=dict)

    @classmethod
    def failure(cls, reason: str) -> "Ending":
        return cls({"error": reason})

    @classmethod
    def of_answer(cls, text: bytes) -> "Ending":
        """For a question. Its outcome says no more than that there is an answer."""
        return cls({"outcome": ANSWERED}, text)

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "Ending":
        certificate, timings = result["certificate"], result["timings"]
        whole, brief = encode(result), b""
        if len(whole) > POLLED_PROOF:
            shorter = encode({**result, "certificate": _without_proofs(certificate)})
            brief = shorter if len(whole) - len(shorter) > POLLED_PROOF else b""
        # The scripts count the outcome without parsing this, so it must come first.
        summary = {name: result[name] for name in ("outcome", "objective", "limit")} | {"proof_omitted": bool(brief)}
        progress = {
            "phase": "done",
            "elapsed": timings["total"] - timings["queued"],
            "objective": result["objective"],
            "bound": result["bound"],
            "violation": _number(certificate["max_violation"]),
        }
        progress |= {name: result[name] for name in ("near_bound", "share_needed") if result.get(name) is not None}
        return cls(summary, whole, brief, progress, dict(timings))


@dataclass(frozen=True)
class Statistics:
    """The state of the whole service, whichever process asks."""

    queued: int
    running: int
    workers: list[str]
    """The names of those that are up, each as HOST/ID@RELEASE. Those of 0.1.0 and 0.2.0 give no release."""
    counters: dict[tuple[str, ...], float]
    """Totals since the store was empty, by a name and its labels."""

    @property
    def can_solve(self) -> bool:
        """Whether a worker is up that takes the jobs of this release."""
        return any(rank(name.partition("@")[2]) >= rank(RELEASE) for name in self.workers)


def encode(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


def split(data: bytes) -> list[bytes]:
    return [data[start : start + CHUNK] for start in range(0, len(data), CHUNK)]


@lru_cache(16)
def _limits(text: str) -> Limits:
    stored = json.loads(text)
    return Limits(**{known.name: stored[known.name] for known in fields(Limits) if known.name in stored})


def _without_proofs(certificate: Mapping[str, Any]) -> dict[str, Any]:
    def stub(proof: Mapping[str, Any]) -> dict[str, Any]:
        return {"kind": proof["kind"], "omitted": True}

    stubs: dict[str, Any] = {
        name: stub(certificate[name]) for name in ("proof", "conflict_proof") if certificate.get(name)
    }
    if certificate.get("stages"):
        stubs["stages"] = [{**stage, **_without_proofs(stage)} for stage in certificate["stages"]]
    if certificate.get("near"):
        stubs["near"] = [{**claim, "proof": stub(claim["proof"])} for claim in certificate["near"]]
    return {**certificate, **stubs}


def _number(exact: str | None) -> int | float | None:
    if exact is None:
        return None
    value = Fraction(exact)
    return round(value) if value.denominator == 1 or abs(value) > 2**53 else float(value)
