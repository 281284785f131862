"""What `solve` and `cluster` answer."""

import pytest


def test_solve_counts_cities_from_zero(command):
    answer = command("solve", "pairs.tsp", "--json").json
    assert answer["order"] in ([0, 2, 1, 3], [0, 3, 1, 2])
    assert (answer["status"], answer["length"]) == ("optimal", 86)
    assert "4 cities, length 86, optimal" in command("solve", "pairs.tsp").out


def test_solve_follows_the_direction_of_an_asymmetric_file(command, hall):
    (hall / "ring.atsp").write_text(
        "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        "EDGE_WEIGHT_SECTION\n0 9 1\n1 0 9\n9 1 0\nEOF\n"
    )
    answer = command("solve", "ring.atsp", "--json", "--plot", "ring.svg").json
    assert (answer["order"], answer["length"]) == ([0, 2, 1], 3)
    assert "laid out from the distances alone" in (hall / "ring.svg").read_text("utf-8")


def test_solve_visits_one_city_of_each_set(command, hall):
    (hall / "sets.gtsp").write_text(
        "TYPE: GTSP\nDIMENSION: 5\nGTSP_SETS: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        "1 90 90\n2 0 0\n3 3 0\n4 0 4\n5 -70 0\nGTSP_SET_SECTION\n1 1 2 -1\n2 3 -1\n3 4 5 -1\nEOF\n"
    )
    answer = command("solve", "sets.gtsp", "--json").json
    assert (sorted(answer["order"]), answer["length"]) == ([1, 2, 3], 12)


def test_a_setting_that_cannot_matter_gets_a_warning(command):
    run = command("solve", "pairs.tsp", "--robot-radius", "1")
    assert run.code == 0
    assert "warning: robot_radius has no effect on `solve`" in run.err


def test_cluster_of_cities(command):
    clusters = command("cluster", "pairs.tsp", "--json").json["clusters"]
    assert sorted(cluster["members"] for cluster in clusters) == [[0, 2], [1, 3]]
    assert clusters[0]["gamma"] == pytest.approx(40 / 3)
    assert command("cluster", "pairs.tsp", "--gamma", "14").out == "0 clusters among 4 vertices\n"


def test_cluster_of_stops_indents_the_nested_ones(command, hall):
    (hall / "stops.csv").write_text("name,x,y\na,-4,2\nb,-3.9,2\nc,-3,2\nd,2,2\nsealed,4.5,0\n")
    run = command("cluster", "hall.yaml", "stops.csv")
    assert run.code == 3
    assert run.out.splitlines()[:3] == [
        "size  gamma  alpha (m)  beta (m)  members",
        "   3  5.000       5.00      1.00  a, b, c",
        "   2  9.000       0.90      0.10    a, b",
    ]
