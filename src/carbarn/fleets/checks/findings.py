"""How a doubtful size is put, wherever it is shown."""

from carbarn.exhibits.findings import Finding, say
from carbarn.workspace.stage import Row


def is_doubtful(plan: Row) -> bool:
    return plan.get("trust") == "doubtful"


def doubt(plan: Row) -> Finding | None:
    """`plan` is the fleet's row of fleet_plans."""
    said = "Don't act on this size: the records are doubtful. {trust_reason}"
    return say("doubt", said, plan) if is_doubtful(plan) else None


def size_bound(plan: Row, size: Row) -> str:
    """Such as "at most 120" or "96 to 120", for a row of fleet_sizes or scenarios."""
    low, high = (size.get(f"fleet_size_{side}") or size["fleet_size"] for side in ("low", "high"))
    fewer, more = plan["may_need_fewer"], plan["may_need_more"]
    if bool(fewer) == bool(more):
        low, high = max(low - fewer, size["required"]), high + more
        return f"{low:,} to {high:,}" if low < high else f"about {low:,}"
    return f"at most {high:,}" if fewer else f"at least {low:,}"
