"""How far to trust an atlas, in a few plain sentences."""

from itertools import groupby

from geoidf.atlas.caveats import bias_words
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import counted, first_few
from geoidf.regional.summary import Score


def _left_out(stored: StoredAtlas, period: int) -> Score:
    score = stored.manifest.durations[str(stored.principal)].left_out(period, stored.choices.ratio)
    assert score is not None
    return score


def _other_durations(stored: StoredAtlas) -> list[str]:
    """A sentence for each group of durations that rest on as many gauges."""
    sentences = []
    others = [
        (label, model) for label, model in stored.manifest.durations.items() if label != str(stored.principal)
    ]
    for gauges, group in groupby(others, lambda item: item[1].gauges):
        models = dict(group)
        errors = [f"{score.rms_pct:.0f}%" for model in models.values() if (score := model.left_out(100))]
        tested = (
            f"held-out 100-year error {', '.join(errors)}"
            if errors
            else "too few to test, so trust the limits and not the depth"
        )
        biases = [f" {label} {words}." for label, model in models.items() if (words := bias_words(model))]
        sentences.append(f"{', '.join(models)}: {counted(gauges, 'gauge')}; {tested}.{''.join(biases)}")
    return sentences


def contents_sentence(stored: StoredAtlas) -> str:
    gauges = counted(stored.table("stations")["station"].nunique(), "gauge")
    return (
        f"{first_few(stored.durations, 20)} from {gauges}, in cells of {stored.manifest.resolution_km:g} km."
    )


def accuracy_sentence(stored: StoredAtlas) -> str:
    two, hundred = _left_out(stored, 2), _left_out(stored, 100)
    return (
        f"Left out in turn, a gauge's own {stored.principal} fit is missed by about "
        f"{two.rms_pct:.0f}% at 2 years and "
        f"{hundred.rms_pct:.0f}% at 100 (RMS, which includes the gauge's own noise)."
    )


def verdict(stored: StoredAtlas, suspects: int) -> list[str]:
    model = stored.manifest.durations[str(stored.principal)]
    hundred = _left_out(stored, 100)
    coverage = sum(score.coverage_pct or 0 for score in (_left_out(stored, 2), hundred)) / 2
    # A small network's coverage is itself uncertain: allow two binomial standard errors.
    slack = max(5.0, 2 * 30 / model.gauges**0.5)
    judged = (
        "are too narrow"
        if coverage < 90 - slack
        else "are on the wide side"
        if coverage > 90 + slack
        else "are about right"
    )
    use = (
        "well"
        if hundred.rms_pct < 20
        else "only roughly: use the upper limit, or check against a nearby gauge"
    )
    sentences = [
        f"These maps rest on {model.gauges:,} gauges, and predict places without one {use}.",
        accuracy_sentence(stored),
        f"The 90% limits held {coverage:.0f}% of the left-out values, so they {judged}.",
    ]
    if hundred.exceeded_pct is not None:
        sentences.append(
            f"The gauges' maxima passed the 100-year depth in {hundred.exceeded_pct:.1f}% of years; "
            "1% is expected."
        )
    if bias := bias_words(model):
        sentences.append(f"Against left-out gauges, the {stored.principal} map {bias}.")
    sentences += _other_durations(stored)
    sentences += [caveat.warning for caveat in stored.caveats()]
    if suspects:
        sentences.append(
            f"Suspect values or gauges are still in use ({suspects:,} in the quality table): "
            "look at them before you rely on depths nearby."
        )
    return sentences
