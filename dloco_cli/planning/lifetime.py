"""Ages an aliquot further, and finds with the real decoder the age at which its file no longer comes back."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dloco_cli.base.arrays import Floats
from dloco_cli.channel.lab_files import MAX_HALF_LIVES
from dloco_cli.channel.model import Channel
from dloco_cli.design.constraints import Constraints
from dloco_cli.design.profiles import Profile, codebook
from dloco_cli.planning import tuning
from dloco_cli.planning.aliquot import Aliquot
from dloco_cli.planning.measuring import Bench, Setting
from dloco_cli.work.workers import Workers


class Archived(NamedTuple):
    """What is stored, and how it is read."""

    profile: Profile
    flanks: tuple[str, str] | None
    paired: bool
    written: int
    needed: float


class _Decline(NamedTuple):
    """Trials of one aliquot, by rising age in half-lives."""

    ages: Floats
    shares: Floats
    """Of the strands, that came back."""
    strands: Floats

    def age_at(self, share: float) -> float:
        """When so many are left. Lost strands, each with its chance, lie on a straight line against the age."""
        from scipy.optimize import isotonic_regression

        shares = isotonic_regression(self.shares, weights=self.strands, increasing=False).x
        odds = np.log((1 - shares + 1 / self.strands) / (shares + 1 / self.strands))
        wanted = math.log(max(1 - share, 1e-9) / max(share, 1e-9))
        return float(np.interp(wanted, np.maximum.accumulate(odds), self.ages))


class Lifetime(NamedTuple):
    """All ages are in half-lives, from the day of storing."""

    end: float
    earliest: float
    latest: float
    with_more_copies: float
    with_more_reads: float
    margins: list[tuple[float, int]]
    """At some ages, the strands to spare."""


class _Trials:
    def __init__(self, archived: Archived, workers: Workers) -> None:
        self._archived, self._workers, self._count = archived, workers, 0
        self._constraints = Constraints(codebook(archived.profile), archived.profile.gc, archived.flanks, ())

    def share(self, channel: Channel, age: float, reads: int) -> tuple[float, float, float]:
        """The age, the share of the written strands that come back at it, and the strands that were tried."""
        self._workers.progress("trying older aliquots", self._count, None)
        self._count += 1
        archived, count = self._archived, int(np.clip(reads / channel.depth, *tuning.AGED_STRANDS))
        paired = archived.paired and not channel.traits.contexts
        bench = Bench(Setting(replace(channel, half_lives=age), paired, archived.flanks, self._count), self._workers)
        rows = bench.measure(archived.profile, self._constraints, archived.written, None, False, count).trial.rows
        return age, max(float(rows.mean(axis=0).min()), 0) * (1 - channel.dropout), count

    def decline(self, channel: Channel, start: float, share: float, closely: bool) -> _Decline:
        """Rough trials at ever greater ages from `start`, until that share is passed, and then close ones near it."""
        trials = [self.share(channel, start, tuning.ROUGH_READS)]
        while trials[-1][1] > share and (age := trials[-1][0]) < MAX_HALF_LIVES:
            older = min(max(age * tuning.AGE_STEP[0], age + tuning.AGE_STEP[1]), MAX_HALF_LIVES)
            trials.append(self.share(channel, older, tuning.ROUGH_READS))
        for factor in tuning.CLOSE_AGES if closely else ():
            near = _Decline(*np.array(sorted(trials)).T).age_at(share) * factor
            trials.append(self.share(channel, float(np.clip(near, start, MAX_HALF_LIVES)), tuning.CLOSE_READS))
        return _Decline(*np.array(sorted(trials)).T)


def lifetime(aliquot: Aliquot, archived: Archived, margin: int, workers: Workers) -> Lifetime:
    """`margin` is the strands that this run has to spare."""
    trials, channel, share = _Trials(archived, workers), aliquot.channel, archived.needed / archived.written
    now = channel.half_lives
    # Whatever the model leaves out loses strands at every age, so it must do no better today than the run did.
    modelled, seen = trials.share(channel, now, tuning.CLOSE_READS // 2)[1], share + margin / archived.written
    channel = replace(channel, dropout=1 - (1 - channel.dropout) * min(seen / max(modelled, 1e-9), 1))
    luck = math.sqrt(max(share * (1 - share), 0) / archived.written)
    target = share + tuning.CAUTION * luck
    decline = trials.decline(channel, now, target, closely=True)
    end = decline.age_at(target)
    larger, deeper = (
        trials.decline(changed, end, target, closely=False).age_at(target)
        for changed in (
            replace(channel, copies=tuning.MORE * (channel.copies or 1)),
            replace(channel, depth=tuning.MORE * channel.depth),
        )
    )
    scatter = math.sqrt(luck**2 + max(share * (1 - share), 0) / decline.strands.max())
    of_copies = (larger - end) * aliquot.copies_error / math.log(tuning.MORE)
    of_luck = max(decline.age_at(share) - decline.age_at(share + scatter), 0)
    reach = tuning.RANGE_DEVIATIONS * math.hypot(of_luck, of_copies, end * aliquot.age_error, end * tuning.MODEL_ERROR)
    margins = [(now, margin)] + [
        (age, round((own - share) * archived.written))
        for age, own in zip(decline.ages.tolist(), decline.shares.tolist(), strict=True)
        if age > now
    ]
    return Lifetime(end, max(end - reach, now), end + reach, larger, deeper, margins)
