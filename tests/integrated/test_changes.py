"""A scenario's changes, and what they are reported to have come to."""

import pytest

import wardopt
from wardopt.core.changes import Change
from wardopt.core.problems import realised


def changed(hospital, subject, value):
    key, _, target = subject.partition(".")
    return realised(hospital, [Change(key, target or None, value)])


@pytest.mark.parametrize(
    ("subject", "value", "effect"),
    [
        ("beds", "+1", "beds 3 to 4 (+33.3%)"),
        ("beds.r1", 0, "beds of r1 1 to 0 (-100.0%)"),
        ("rooms", "+3", "rooms 2 to 5 (+150.0%), beds 3 to 8 (+166.7%)"),
        ("rooms", -1, "rooms 2 to 1 (-50.0%), beds 3 to 2 (-33.3%)"),
        ("close", "r0", "rooms 2 to 1 (-50.0%), beds 3 to 1 (-66.7%), 1 occupant moved"),
        ("theatre_time", "+60", "theatre minutes 960 to 1080 (+12.5%)"),  # day 2 stays shut
        ("surgeon_time.s0", "-50%", "surgeon minutes of s0 960 to 480 (-50.0%)"),
        ("nurses", "+10%", "nurses still 3"),
        ("nurses", 2, "nurses 3 to 2 (-33.3%), 3 shifts left without a nurse"),
        ("max_load", "+1", "total max_load 48 to 57 (+18.8%)"),
    ],
)
def test_what_a_change_comes_to(hospital, subject, value, effect):
    assert changed(hospital, subject, value)[1] == effect


def test_beds_are_spread_and_occupants_keep_theirs(hospital):
    def beds(total):
        return [room.capacity for room in changed(hospital, "beds", total)[0].rooms]

    assert (beds(6), beds(2), beds(1)) == ([3, 3], [1, 1], [1, 0])


def test_a_copied_room_suits_the_same_patients(hospital):
    after, _ = changed(hospital, "rooms.r1", "+2")
    assert [patient.incompatible_room_ids for patient in after.patients] == [
        ("r1", "new1", "new2"),
        (),
    ]


def test_a_change_for_one_nurse_leaves_the_others(hospital):
    after, _ = changed(hospital, "nurses.n2", "+1")
    assert after.nurses == (*hospital.nurses, hospital.nurses[2].replace(id="new1"))
    after, _ = changed(hospital, "max_load.n1", 9)
    assert [nurse.working_shifts[0].max_load for nurse in after.nurses] == [6, 9, 4]


def test_an_occupant_is_not_moved_in_with_the_other_gender(hospital):
    other = hospital.occupants[0].replace(id="a1", gender="B", room_id="r1")
    with pytest.raises(wardopt.InputError, match="no bed is left for a1"):
        changed(hospital.replace(occupants=[*hospital.occupants, other]), "close", "r1")


@pytest.mark.parametrize(
    ("subject", "value", "cause"),
    [
        ("beds", 0, "the occupants need 1 bed"),
        ("beds", 10**12, "at most 100 beds"),
        ("close", "r7", "unknown room 'r7'"),
        ("rooms", 0, "a hospital has 1 to 500"),
        ("nurses", 10**12, "a hospital has 1 to 2,000"),
        ("nurses.n0", -1, "goes only with more nurses"),
        ("theatre_time.t7", "+1", "unknown theatre 't7'"),
        ("surgeon_time", -300, "takes 240 below 0"),
        ("max_load", 10**9, "less than or equal to 1000000"),
    ],
)
def test_a_change_that_can_t_be_made(hospital, subject, value, cause):
    with pytest.raises(wardopt.InputError, match=cause):
        changed(hospital, subject, value)
