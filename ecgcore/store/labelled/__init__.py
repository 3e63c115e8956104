"""The library's recordings as labelled data, by their reference annotations or by the user's own review."""
