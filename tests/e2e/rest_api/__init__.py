"""What the tests of the REST API share."""
from .clients import Receiver, Stream, head, problem, raw_connection, read_response
from .contract import Contract, DescribedApi

__all__ = [
    "Contract", "DescribedApi", "Receiver", "Stream", "head", "problem", "raw_connection", "read_response",
]
