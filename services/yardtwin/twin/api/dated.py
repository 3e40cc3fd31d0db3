"""The twin's service, taking dates in requests and giving them in answers."""

from typing import Any

from google.protobuf.descriptor import MethodDescriptor

from yardtwin.rpc.dates import add_dates, dates_to_seconds
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.rpc.service import Call, Handler
from yardtwin.twin.api.early_refusal import refuse_early
from yardtwin.twin.api.service import TwinService
from yardtwin.twin.errors import JournalError


class DatedService(TwinService):
    def handler(self, method: MethodDescriptor) -> Handler:
        in_seconds = super().handler(method)

        def with_dates(request: Any, call: Call) -> Any:
            refuse_early(request)
            dates_to_seconds(request, self._origin_s)
            answer = in_seconds(request, call)
            return (self._dated(one) for one in answer) if method.server_streaming else self._dated(answer)

        return with_dates

    def _origin_s(self) -> float:
        try:
            return self.twin.origin_s()
        except JournalError as error:
            raise ServiceError(Code.UNAVAILABLE, str(error)) from None

    def _dated(self, response: Any) -> Any:
        if (origin_s := self.twin.status().origin_unix_s) is not None:
            add_dates(response, origin_s)
        return response
