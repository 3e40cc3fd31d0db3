"""gRPC plumbing that knows no service. Only `settings` and `process` are quick to import."""
