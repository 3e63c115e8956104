"""Recordings and reference labels from files."""

from ecgcore.io.annotations import read_annotations, read_reference
from ecgcore.io.discovery import UPLOAD_SUFFIXES, find_recordings
from ecgcore.io.listing import list_folder
from ecgcore.io.reading import list_channels, preview, read_recording, sibling_parts

__all__ = [
    "UPLOAD_SUFFIXES",
    "find_recordings",
    "list_channels",
    "list_folder",
    "preview",
    "read_annotations",
    "read_recording",
    "read_reference",
    "sibling_parts",
]
