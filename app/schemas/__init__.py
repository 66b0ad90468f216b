"""The documents that cross the wire, shared by the service and its client."""
