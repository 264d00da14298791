"""Making a board the door that a backup describes."""

from .boards import Restored, onto_board, onto_bridge
from .job import Job, Question

__all__ = ["Job", "Question", "Restored", "onto_board", "onto_bridge"]
