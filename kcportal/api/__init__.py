"""The HTTP API. It reads through `Access` and writes through the services that the pages use."""
