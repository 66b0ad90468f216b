"""What each process counts for Prometheus. Figures that the database holds are read when it scrapes."""

from prometheus_client import Counter, Histogram

from app.domain import vouching

DECISIONS = Counter("twinfeed_decisions", "Demands placed.", ["decided_by"])
REFUSALS = Counter("twinfeed_refusals", "Requests turned down, by problem code.", ["code"])
DISAGREEMENTS = Counter("twinfeed_disagreements", "Places that a search found and the exact check refused: a bug.")
vouching.listeners.append(DISAGREEMENTS.inc)
LATENCY = Histogram(
    "twinfeed_request_duration_seconds",
    "Time taken to answer a request.",
    ["operation", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60),
)
