"""The twin's API as HTTP and JSON, derived from its gRPC service."""
