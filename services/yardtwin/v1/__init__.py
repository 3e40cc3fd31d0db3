"""The messages of protos/yardtwin/v1. `make protos` generates the other files here."""
