"""gRPC: messages to records and back, serving, and clients. Only `settings` and `process` are quick to import."""
