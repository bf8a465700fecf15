"""What a build says of its finished maps."""

from geoidf.atlas.caveats import chosen_distribution, covariate_words
from geoidf.atlas.gauge_notes import in_answers
from geoidf.atlas.manifest import Manifest
from geoidf.atlas.stored import StoredAtlas
from geoidf.errors import first_few
from geoidf.kinds import WORLD_LAYERS
from geoidf.runtime.events import ROUTINE, SLIGHT, note, warn

_LEAST_SKILL = 0.05  # the share of the gauges' variance that their neighbours predict


def _warn_of_flat_maps(manifest: Manifest) -> None:
    durations = manifest.durations
    for surface in durations[manifest.principal_duration].skill:
        flat = [label for label, model in durations.items() if model.skill.get(surface, 1) < _LEAST_SKILL]
        if flat:
            warn(
                "no-structure",
                f"The {surface} ({', '.join(flat)}) shows no spatial structure: neighbours predict a gauge "
                "no better than the network's mean does, so its map is close to that mean and its "
                "detail means little.",
                SLIGHT,
            )


def _tell_of_adjustments(manifest: Manifest) -> None:
    moved = {
        label: model.adjustment
        for label, model in manifest.durations.items()
        if model.adjustment.greatest_pct > 0.5
    }
    if not moved:
        return
    sizes = (
        f"{label} in {adjustment.cells_pct:.0f}% of cells by up to {adjustment.greatest_pct:.2g}%"
        for label, adjustment in moved.items()
    )
    greatest = max(adjustment.greatest_pct for adjustment in moved.values()) / 100
    say = warn if greatest > 0.05 else note
    say(
        "adjusted",
        f"Depths were adjusted to stay consistent across durations: {first_few(sizes, 20)}.",
        greatest if greatest > SLIGHT else ROUTINE,
    )


def _tell_of_covariates(manifest: Manifest) -> None:
    if used := manifest.covariates_in_use:
        note("covariates", f"Covariates in use: {covariate_words(sorted(used))}.")
    elif set(manifest.terrain) - set(WORLD_LAYERS):  # of those, which nobody asked for, the report tells
        note(
            "covariates",
            "The gauges give no evidence for the terrain or the other covariates, so none is used.",
        )


def _warn_of_gauge_notes(atlas: StoredAtlas) -> None:
    every = [found for number in range(len(atlas.durations)) for found in in_answers.notes_of(atlas, number)]
    for caveat in in_answers.of_an_area(every):
        alike = [found for found in every if found.code == caveat.code]
        stations = {found.station for found in alike}
        warn(
            caveat.code,
            f"{caveat.note[0].upper()}{caveat.note[1:]}. Answers there say so; the report lists them all.",
            max(found.effect for found in alike),
            station=stations.pop() if len(stations) == 1 else None,
        )


def announce(atlas: StoredAtlas) -> None:
    for chosen in chosen_distribution(atlas.choices.distribution, atlas.manifest.distribution_why):
        note(chosen.code, f"The maps use the {chosen.note}.")
    _warn_of_flat_maps(atlas.manifest)
    _tell_of_adjustments(atlas.manifest)
    _tell_of_covariates(atlas.manifest)
    if derived := atlas.derived:
        rule = atlas.recipe(derived[0]).note
        warn("derived", f"{first_few(derived, 20)} are not measured. {derived[0]} is {rule}.")
    for caveat in atlas.caveats():
        warn(caveat.code, caveat.warning)
    _warn_of_gauge_notes(atlas)
