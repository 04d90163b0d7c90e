"""The results on disk: one SQLite file, written as they arrive."""

from .database import FORMAT, Store, read_fingerprints, read_record

__all__ = ["FORMAT", "Store", "read_fingerprints", "read_record"]
