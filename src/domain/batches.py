"""What became of each request in a batch of answers."""

from .records import Record, absent_if_none
from .requests import RequestView


class BatchError(Record):
    code: str
    message: str


class BatchItem(Record):
    request_id: str
    request: RequestView | None = absent_if_none("If the answer was stored.")
    error: BatchError | None = absent_if_none("If it was not.")
