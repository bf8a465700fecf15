import pytest

import geoidf
from geoidf.gis.places import find_place


@pytest.mark.parametrize(
    "text",
    [
        "-11.25, 78.5",
        "-11.25,78.5",
        "-11.25 78.5",
        "-11,25; 78,5",
        "lat -11.25, lon 78.5",
        "11 15 S 78 30 E",
        "11°15'S 78°30'E",
        "78.5E 11.25S",
    ],
)
def test_coordinates(text):
    place = find_place(text)
    assert (place.lat, place.lon) == (-11.25, 78.5)


@pytest.mark.parametrize(
    ("text", "lat"), [("Nairobi", -1.3), ("london", 51.5), ("London, Canada", 43.0), ("Sao Paulo", -23.5)]
)
def test_towns(text, lat):
    assert find_place(text).lat == pytest.approx(lat, abs=0.1)


@pytest.mark.parametrize("text", ["Hyderabad", "Springfield", "Nairobi, Peru"])
def test_namesakes_are_asked_about_and_every_choice_works(text):
    with pytest.raises(geoidf.InputError) as refusal:
        find_place(text)
    (question,) = refusal.value.questions
    assert len({find_place(choice.settings["near"]) for choice in question.choices}) == len(question.choices)


@pytest.mark.parametrize(
    ("text", "said"), [("Nairobbi", "Nairobi"), ("95, 10", "latitude"), ("", "latitude")]
)
def test_an_unknown_place_gets_a_cure(text, said):
    with pytest.raises(geoidf.InputError, match=said):
        find_place(text)
