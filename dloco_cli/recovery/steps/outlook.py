"""Tells the user how near the file is while a round runs. Nothing that it works out steers the decode."""

from collections import deque

from dloco_cli.base.calls import chance_of
from dloco_cli.recovery import tuning
from dloco_cli.recovery.state.decode_state import ByProfile, DecodeState
from dloco_cli.work.workers import LIKELY_ENOUGH, NOT_ENOUGH_YET, TOO_CLOSE_TO_CALL, Progress


class Outlook:
    """Counts the strands that a round's tasks bring, and carries their latest yield forward over the clusters left."""

    def __init__(self, state: DecodeState, clusters: int, progress: Progress) -> None:
        self._clusters_left, self._progress = clusters, progress
        self._recent: deque[tuple[float, int]] = deque(maxlen=4 * tuning.LEAST_PORTION)
        self._in_doubt = 0.0
        self.correct(state)

    def correct(self, state: DecodeState) -> None:
        """Takes the count from a try at the archive, since a task cannot know which of its strands are new."""
        self._last_try, self._forecast, self._settled = state.last_try, state.forecast, state.last_try.found

    def add(self, clusters: int, settled: ByProfile, doubtful: ByProfile) -> None:
        """Takes in the results of one task, and reports."""
        sure = sum(map(len, settled.values()))
        # The columns that lie across two codewords have the fewest rows.
        likely = sum(float(chance_of(calls.trust[:, :2]).prod(axis=1).sum()) for calls in doubtful.values())
        self._settled, self._in_doubt = self._settled + sure, self._in_doubt + likely
        self._clusters_left -= clusters
        self._recent.append((sure + likely, clusters))
        if needed := self._last_try.needed:
            strands = max(round(self._settled + self._in_doubt), self._last_try.usable)
            self._progress(self._in_words(needed), min(strands, needed - 1), needed)

    def _in_words(self, needed: int) -> str:
        strands, clusters = map(sum, zip(*self._recent, strict=True))
        in_this_round = self._settled + self._in_doubt + self._clusters_left * strands / clusters
        expected, most = self._forecast or (0, 0)
        if max(in_this_round, expected) >= self._last_try.ample:
            return LIKELY_ENOUGH
        return TOO_CLOSE_TO_CALL if max(in_this_round, most) >= needed else NOT_ENOUGH_YET
