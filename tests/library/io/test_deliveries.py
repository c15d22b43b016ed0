"""Solomon's files, VRPLIB and tables of deliveries."""

import numpy as np
import pytest
from oracles import reported_file

from aspprice import InputError
from aspprice.data.fleet import Route
from aspprice.io.routing.deliveries import read_deliveries

SOLOMON = (
    "T\nVEHICLE\nNUMBER CAPACITY\n 2 9\nCUSTOMER\nCUST NO. X Y\n 0 0 0 0 0 99 0\n 1 1.5 1 4 5 50 3\n 2 3 4 5 0 60 3\n"
)
HEAD = "TYPE : CVRP\nDIMENSION : 3\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EUC_2D\n"
BODY = "NODE_COORD_SECTION\n1 0 0\n2 1.5 1\n3 3 4\nDEMAND_SECTION\n1 0\n2 4\n3 5\n"
MATRIX = (
    HEAD.replace("EUC_2D", "EXPLICIT") + "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 1 2 3 99 4 5 6 99\n"
)


@pytest.mark.parametrize(
    ("content", "options", "labels", "from_depot", "demands"),
    [
        (SOLOMON, {}, [0, 1, 2], [1.8, 5], [4, 5]),
        (SOLOMON, {"customers": 1, "rounding": "nearest"}, [0, 1], [2], [4]),
        (HEAD + BODY, {}, [1, 2, 3], [2, 5], [4, 5]),
        (HEAD + BODY, {"rounding": "tenth"}, [1, 2, 3], [1.8, 5], [4, 5]),
        (MATRIX + "DEMAND_SECTION\n3 0\n1 4\n2 5\nDEPOT_SECTION\n3\n", {}, [3, 1, 2], [5, 6], [4, 5]),
        ("Customer ID;Load;Y;X\n7;4;0;2,5\n9;0;0;0\n", {"capacity": 9}, [9, 7], [2.5], [4]),
        ("name,x,y,qty\na,3,4,0\nDepot,0,0,\n", {"capacity": 9}, ["Depot", "a"], [5], [0]),
        (
            "id,name,x,y,n\n1,a,3,4,2\n2,b,0,0,1\n",
            {"capacity": 9, "depot": "b", "columns": "demand=n"},
            [2, 1],
            [5],
            [2],
        ),
        ("lat,lon\n0,0\n0,1\n", {"rounding": "nearest"}, [1, 2], [111], [0]),
    ],
)
def test_what_is_read(read, content, options, labels, from_depot, demands):
    deliveries, _ = read(content, reader=read_deliveries, **options)
    assert list(deliveries.labels) == labels
    assert (deliveries.distances[0, 1:].tolist(), deliveries.demands[1:].tolist()) == (from_depot, demands)


def test_times(read):
    limited, _ = read(HEAD + "DISTANCE : 13\nSERVICE_TIME : 2\nVEHICLES : 2\n" + BODY, reader=read_deliveries)
    assert limited.vehicles == 2 and limited.fault(Route((2,))) is None
    assert limited.fault(Route((1, 2))) == "it reaches the depot at 14, after 13"
    table = "x,y,open,close,service\n0,0,7:00,5:30 pm,\n30,40,13:00,14:00,0:15\n"
    timed, _ = read(table, reader=read_deliveries, speed=25)
    assert [visit.start for visit in timed.visits(Route((1,)))] == [660, 780, 915] and timed.windows[0, 1] == 1050
    assert read(SOLOMON, reader=read_deliveries)[0].vehicles is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SOLOMON + " 3 1 1 1 0 9\n", "line 10: expected a number, x, y"),
        (SOLOMON + " 2 1 1 1 0 9 0\n", "customer 2 is listed twice"),
        (SOLOMON.replace("5 50", "55 50"), "the window of 1 closes before it opens"),
        (HEAD + "SCALE : 100\n" + BODY, "'SCALE' is not supported"),
        (HEAD + "CAPACITY : 8\n" + BODY, "CAPACITY was already given"),
        (HEAD + BODY + "RELEASE_TIME_SECTION\n1 0\n", "'RELEASE_TIME_SECTION' is not supported"),
        (HEAD + BODY + "BACKHAUL_SECTION\n1 0\n", "backhauls"),
        (HEAD + BODY + "CAPACITY_SECTION\n1 5\n", "a list of vehicles needs VEHICLES"),
        (HEAD + BODY + "PRIZE_SECTION\n1 5\n", "PRIZE_SECTION has 1 nodes"),
        (HEAD + BODY.replace("3 5", "3 -5"), "pickups"),
        (HEAD + BODY.replace("3 5", "4 5"), "DEMAND_SECTION is not for the same nodes"),
        (HEAD.replace("CVRP", "VRPTW") + BODY, "TIME_WINDOW_SECTION is missing"),
        (HEAD.replace("CVRP", "TSP") + BODY, "which `tsp` reads"),
        (HEAD.replace("3", "5000") + BODY, "4,999 customers are more than the limit"),
        ("2 2 1 1\n0 20\n1 8 12 0 6 1 1 1\n", "expected 1 rows of limits, 1 customers and 1 depots"),
        ("2 20 1\n0 0 0 0 0 9 0 0 0\n1 0 0 0 0 9 0 0 0\n", "pickups"),
        ("0 0\n3 4\n", "no header"),
        ("x,y,demand,open\n0,0,1,8:00\n1,1,1,9:00\n", "--depot.*--capacity; .*--speed"),
        ("x,y,open\n0,0,8:00\n1,1,9\n", "line 3: the earliest time must be such as 08:30"),
        ("x,y,weight,volume\n0,0,0,0\n1,1,1,1\n", "--capacity WEIGHT,VOLUME"),
        ("x,y,pickup\n0,0,0\n1,1,1\n", "pickups"),
        ("x,y,kind\n0,0,depot\n1,1,Collection\n", "line 3: this stop is a 'Collection'"),
        ("x,y,kg,pallets\n0,0,0,0\n1,1,1,1\n", "--columns demand="),
        ("x,y\n0,0\n", "there are no customers"),
    ],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, reader=read_deliveries)


@pytest.mark.parametrize(
    ("headings", "cells", "window", "service"),
    [
        ("open,close,service (h)", "0830,1700,0.25", [510, 1020], 15),
        ("open,close,service time (s)", "8.5,17,90", [510, 1020], 1.5),
        ("open (min),close (min),service", "8.5,17,1h 30min", [8.5, 17], 90),
        ("open,close,service\uff08h\uff09", "8:30,17:00,1", [510, 1020], 60),
        ("time window,service", "08:30-17:00,5", [510, 1020], 5),
    ],
)
def test_units_of_time(read, headings, cells, window, service):
    deliveries, _ = read(f"x,y,{headings}\n0,0\n1,1,{cells}\n", reader=read_deliveries, speed=30)
    assert (deliveries.windows[1].tolist(), deliveries.service[1]) == (window, service)


@pytest.mark.parametrize(
    ("content", "types"),
    [
        (
            "2 3 1 2\n50 20\n0 30\n1 8 12 0 6 1 2 1 2\n2 0 0 0 0 0 0\n3 9 9 0 0 0 0\n",
            [(2, 3, 20, 0, 1, 50), (3, 3, 30, 0, 1, np.inf)],
        ),
        ("1\n0 0 0 0\n1 3 4 5\n2\n10 7 1.5 0 4\n20 9 2 0 1\n", [(0, 4, 10, 7, 1.5, np.inf), (0, 1, 20, 9, 2, np.inf)]),
        (
            HEAD.replace("CAPACITY : 9", "VEHICLES : 3")
            + BODY
            + "CAPACITY_SECTION\n1 5\n2 5\n3 8\nVEHICLES_FIXED_COST_SECTION\n1 2\n2 2\n3 4\n",
            [(1, 2, 5, 2, 1, np.inf), (1, 1, 8, 4, 1, np.inf)],
        ),
    ],
    ids=["cordeau", "golden", "vrplib"],
)
def test_the_fleets_of_benchmark_files(read, content, types):
    deliveries, _ = read(content, reader=read_deliveries)
    homes = [deliveries.labels[own.depot] for own in deliveries.types]
    found = [
        (home, own.number, own.capacity, own.fixed_cost, own.rate, own.shift)
        for home, own in zip(homes, deliveries.types)
    ]
    assert found == types


@pytest.mark.parametrize(
    "matrix",
    [
        ",b,depot,a\nb,0,5,6\ndepot,2,0,1\na,4,3,0\n",
        ";A;B;DEPOT\nb;6,0;0;5\ndepot;1;2;0\na;0;4;3\n",
        "From;To;km\ndepot;a;1\ndepot;b;2\na;depot;3\na;b;4\nb;depot;5\nb;a;6,0\n",
        "0 1 2\n3 0 4\n5 6 0\n",
    ],
    ids=["square", "capitals", "pairs", "bare"],
)
def test_the_users_own_distances(read, tmp_path, matrix):
    (path := tmp_path / "roads.csv").write_text(matrix)
    stops, options = "name,demand\ndepot,0\na,1\nb,1\n", {"reader": read_deliveries, "capacity": 5, "distances": path}
    assert read(stops, **options)[0].distances.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    with pytest.raises(InputError, match=r"lacks the stop 'c'|3 rows, for 4 stops"):
        read(stops + "c,1\n", **options)


def test_a_point_among_semicolons_is_warned_of(read):
    assert "point in 1.200" in read("x;y;kg\n0;0;0\n1;1,5;1.200\n", reader=read_deliveries, capacity=5000)[1]


def test_a_depot_that_is_no_row_or_not_known(read):
    stops = "name,x,y,demand\na,3,4,1\nb,0,1,1\n"
    assert read(stops, reader=read_deliveries, capacity=2, depot_at="6,8")[0].distances[0, 1] == 5
    with pytest.raises(InputError, match="the depot 'Leeds' is not known"):
        read(stops, reader=read_deliveries, fleet=[{"capacity": 2, "depot": "Leeds"}])


def test_a_column_that_is_not_used_is_named(read):
    deliveries, warnings = read("x,y,Crates\n0,0,0\n1,1,4\n", reader=read_deliveries)
    assert "'Crates' is not used" in warnings and np.isinf(deliveries.capacity)
    with pytest.raises(InputError, match="--columns demand=HEADING"):
        read("x,y,Crates\n0,0,0\n1,1,4\n", reader=read_deliveries, capacity=5)


@pytest.mark.parametrize(
    ("command", "length"),
    [
        ("solomon.txt", 68.7),
        ("lower-row.vrp", 270),
        ("one-way-depot-last.vrp", 73),
        ("route-limit.vrp --rounding none", 91.134),
        ("tabs-n5-k2.vrp --vehicles 2", 234),
        ("windows-after-depot.txt", 132),
        ("solomon-retyped.csv --capacity 40 --rounding none", 80.059),
        ("depot-last.csv --capacity 10 --metric sphere", 52.799),
        ("windows-in-hours.csv --capacity 20 --speed 30", 7.59),
        ("windows-as-0830.csv --capacity 20 --speed 30", 94.937),
        ("service-in-hours.csv --capacity 20 --speed 30", 81.236),
        ("service-in-seconds.csv --capacity 20 --speed 30", 75.9),
        ("depot-in-name.csv --capacity 7", 81.236),
        ("depot-in-type-column.csv --capacity 7", 81.236),
        ("weight-and-volume.csv --capacity 1000,8", 94.937),
        ("road-matrix.csv", 102),
        ("fleet-sheet.xlsx", 100.855),
    ],
)
def test_files_that_people_brought(cli, command, length):
    name, *flags = command.split()
    result = cli("vrp", reported_file("routing", name), *flags, "--json").json
    assert (result["status"], round(result["objective"], 3)) == ("optimal", length)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pickup-in-type-column.csv", "line 4: .* pickups are not solved"),
        ("no-depot-row.csv", "no row is the depot"),
        ("na-demand.xlsx", "line 4: the demand"),
        ("na-coordinates.csv", "line 5: the x"),
    ],
)
def test_files_that_people_brought_with_gaps(name, message):
    with pytest.raises(InputError, match=message):
        read_deliveries(reported_file("routing", name), capacity=10)
