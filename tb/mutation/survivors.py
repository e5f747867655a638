"""Scores a campaign, and holds its survivors against survivors.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from campaign import JUDGES, Campaign
from netlist import Trouble

FILE = Path(__file__).with_name("survivors.toml")
LEAST_PERCENT = 99
HEADING = f"{'chip':9} {'judge':9} mutants equivalent killed allowed missed unlisted  of all  of faults"


@dataclass
class Score:
    rows: list[str]
    problems: list[str]


def score(campaign: Campaign) -> Score:
    try:
        listed = tomllib.loads(FILE.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as cause:
        raise Trouble(f"{FILE}: {cause}") from cause
    clone, fates, result = campaign.clone, campaign.fates, Score([], [])
    real = [each for each in clone.mutants if not fates[each.number].get("equivalent")]
    for judge in JUDGES:
        reasons = listed.get(clone.chip, {}).get(judge, {})
        alive = {each.title: each for each in real if not fates[each.number][judge]}
        unlisted = [each for title, each in alive.items() if title not in reasons]
        allowed, missed = (
            sum(reasons.get(title) in listed.get(kind, {}) for title in alive) for kind in ("allowed", "missed")
        )
        killed = len(real) - len(alive)
        of_faults = 100 * killed / (len(real) - allowed)
        result.rows.append(
            f"{clone.chip:9} {judge:9} {len(fates):7} {len(fates) - len(real):10} "
            f"{killed:6} {allowed:7} {missed:6} {len(unlisted):8} "
            f"{100 * killed / len(real):5.1f} % {of_faults:8.1f} %"
        )
        problems = [f"survived: {clone.explain(each)}" for each in unlisted]
        problems += [f"listed, but no survivor: {t}" for t in reasons if t not in alive]
        problems += [
            f"{title}: the reason `{reason}` is in neither [allowed] nor [missed]"
            for title, reason in reasons.items()
            if reason not in listed.get("allowed", {}) | listed.get("missed", {})
        ]
        if judge == "exact" and of_faults < LEAST_PERCENT:
            problems.append(f"kills less than {LEAST_PERCENT} % of the faults")
        result.problems += [f"{clone.chip} {judge}: {each}" for each in problems]
    return result
