"""How other programs reach the twin, beside gRPC, and how it shares its journal with a standby."""

from dataclasses import dataclass
from pathlib import Path

from yardtwin.rpc.settings import setting


@dataclass(frozen=True)
class ApiSettings:
    http: str | None = setting(
        None, "Serve the API as HTTP and JSON too, with the same TLS, tokens and limits. See /docs there.", "HOST:PORT"
    )
    webhook: str | None = setting(None, "Where to post finished jobs, chosen blocks and ships' forecasts.", "URL,...")
    webhook_secret_file: Path | None = setting(
        None, "Secrets to sign them with: whsec_ and Base64, one a line.", "FILE"
    )
    webhook_ca: Path | None = setting(None, "The authority of the receivers' certificates, if not public.", "FILE")
    webhook_retry_s: float = setting(30.0, "The longest pause between tries at a receiver.", "S", min=0.01, max=3600)
    webhook_change_s: float = setting(
        60.0, "How far a ship's forecast finish must move before it is posted again.", "S", min=1, max=86_400
    )


@dataclass(frozen=True)
class StandbySettings:
    """They count only with a journal in PostgreSQL."""

    twin_name: str | None = setting(None, "What to call this twin beside its standby. Default: host and port.", "NAME")
    advertise: str | None = setting(
        None, "Where a standby reaches this twin's gRPC port. Default: --listen, or this host's address.", "HOST:PORT"
    )
    lease_s: float = setting(5.0, "How long a leader may be silent before the standby takes over.", "S", min=1, max=300)
