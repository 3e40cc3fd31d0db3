"""News for the operating system, posted as Standard Webhooks: signed, in order, and kept until it has been taken."""

from yardtwin.twin.api.webhooks.outbox import Outbox
from yardtwin.twin.api.webhooks.receivers import Receiver, receivers_of

__all__ = ["Outbox", "Receiver", "receivers_of"]
