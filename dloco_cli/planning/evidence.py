"""What a plan rests on: a model, or a lab that was fitted to a pilot. It says how far that can be trusted."""

from collections.abc import Iterator

from dloco_cli.channel.model import Channel
from dloco_cli.planning import tuning


def usual_allowance(channel: Channel) -> float:
    return tuning.LAB_ALLOWANCE if channel.traits.pilot else tuning.MODEL_ALLOWANCE


def unseen_tail(channel: Channel, depth: float) -> float:
    """The standard error of the unread share, for want of a deeper pilot. What it left unread may never be read."""
    if not (pilot := channel.traits.pilot):
        return 0
    return max(pilot.unread(tuning.FORESIGHT * pilot.pilot_depth) - pilot.unread(depth), 0) / tuning.TAIL_DEVIATIONS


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
            f"Knowing no better, the plan assumed a poor real lab ({setting}), and allowed for {allowed} to be "
            f"lost. A pilot run, fitted by `dloco calibrate` and given with --lab, might save {saved}.{junk}"
        )
    return (
        f"The chances are simulated under the lab {setting}, which was fitted to a pilot of "
        f"{lab.pilot.pilot_designs:,} designs. The next synthesis may be worse than the pilot's. This plan allows for "
        f"{allowed} to be lost; raise --allowance for an only copy.{junk}"
    )
