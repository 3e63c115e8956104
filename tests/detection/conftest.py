import pytest


@pytest.fixture(params=[1, 2], ids=["one lead", "two leads"])
def ecg(request, excerpt):
    """Two minutes of record 119, which has many PVCs and which the networks never trained on."""
    piece = excerpt("119")
    piece.mv = piece.mv[:, : request.param]
    return piece
