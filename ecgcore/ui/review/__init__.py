"""The Review page's board: groups, lists, plots and the grid of beats, under the strip."""

from ecgcore.ui.review.board import show_board, take_clicks

__all__ = ["show_board", "take_clicks"]
