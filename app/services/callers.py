"""Who is asking."""

from dataclasses import dataclass

from app.domain.errors import Code, RefusedError


@dataclass(frozen=True, slots=True)
class Caller:
    name: str | None = None
    """The API key's label or fingerprint; None where the service has no keys."""
    read_only: bool = False

    def require_write(self) -> None:
        if self.read_only:
            raise RefusedError(Code.FORBIDDEN, "This API key is read-only. It may read, plan and make dry runs.")
