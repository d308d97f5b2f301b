"""What a plan rests on: a model, or a lab that was fitted to a pilot. It says how far that can be trusted."""

from collections.abc import Iterator

import numpy as np

from dloco_cli.base.arrays import Floats
from dloco_cli.channel.model import Channel
from dloco_cli.planning import tuning


def usual_allowance(channel: Channel) -> float:
    if not channel.traits.pilot:
        return tuning.MODEL_ALLOWANCE
    return 0 if channel.traits.name == tuning.POOR_LAB else tuning.LAB_ALLOWANCE


def pilot_variance(channel: Channel, depth: float, worth: Floats) -> float:
    """Of the share of strands that come back, for want of a larger and deeper pilot.

    `worth` is what a strand gives with 0, 1, ... reads, and its last value what it gives with more.
    """
    if not (pilot := channel.traits.pilot):
        return 0
    abundances, shares = map(np.array, pilot.distribution)
    means, counts = (depth * abundances[:, None]).clip(1e-300), np.arange(len(worth) - 1)
    chances = np.exp(counts * np.log(means) - means - np.log(counts.clip(1)).cumsum())
    chances = np.column_stack([chances, (1 - chances.sum(axis=1)).clip(0)])
    expected = chances @ worth
    of_synthesis, of_luck = shares @ (expected - shares @ expected) ** 2, shares @ (chances @ worth**2 - expected**2)
    # A pilot that is deeper than the plan has had most of its luck averaged out.
    sampled = (of_synthesis + of_luck * min(depth / pilot.pilot_depth, 1)) / pilot.pilot_designs
    unseen = max(pilot.unread(tuning.FORESIGHT * pilot.pilot_depth) - pilot.unread(depth), 0)  # may never be read
    return float(sampled) + (unseen / tuning.TAIL_DEVIATIONS) ** 2


def pilot_warnings(channel: Channel) -> Iterator[str]:
    if not (pilot := channel.traits.pilot):
        return
    if pilot.pilot_designs < tuning.SMALL_PILOT:
        yield (
            f"the pilot is small ({pilot.pilot_designs:,} designs), so plans are more careful and order more; one of "
            f"{tuning.SMALL_PILOT:,} or more would save oligos"
        )
    if tuning.FORESIGHT * pilot.pilot_depth < channel.depth:
        yield (
            f"the pilot is shallow (depth {pilot.pilot_depth:.2g}), and cannot tell rare oligos from absent ones, so "
            f"plans for depth {channel.depth:g} are more careful and order more; sequence it deeper to save oligos"
        )


def assumption(channel: Channel, allowance: float, saving: float) -> str:
    """In a few sentences. `saving` is the share of the oligos that a good lab would not need."""
    lab, age = channel.traits, f", after {channel.half_lives:.3g} half-lives" if channel.half_lives else ""
    setting = f"{lab.name or 'fitted'} at depth {channel.depth:g}{age}"
    allowed = f"{100 * allowance:g}% more of the oligos"
    if not lab.pilot:
        return (
            f"The chances are simulated, and hold only under the model ({setting}). They allow for a lab that loses "
            f"{allowed} than that. Real pools lose more than any model, some of them a fifth more: plan with --lab "
            "before you pay."
        )
    junk = (
        f" The depth counts only true reads, so ask for {channel.foreign:.0%} more to cover the junk."
        if channel.foreign >= 0.01
        else ""
    )
    if lab.name == tuning.POOR_LAB:
        saved = f"up to {saving:.0%} of the oligos" if saving > 0 else "oligos"
        return (
            f"The plan assumed a poor real lab ({setting}). Some are worse still: raise --allowance, now "
            f"{100 * allowance:g}%, for an only copy. A pilot run, fitted by `dloco calibrate` and given with --lab, "
            f"might save {saved}.{junk}"
        )
    return (
        f"The chances are simulated under the lab {setting}, which was fitted to a pilot of "
        f"{lab.pilot.pilot_designs:,} designs. The next synthesis may be worse than the pilot's. This plan allows for "
        f"{allowed} to be lost; raise --allowance for an only copy.{junk}"
    )
