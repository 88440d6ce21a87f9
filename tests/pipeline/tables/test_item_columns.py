"""Quantities, values and allowed knapsacks in a table of items."""

from decimal import Decimal

import pytest

from pipeline._errors import PipelineError

PLANKS = "name,size,quantity,worth\nplank,30,4,1.5\nnail,1,0,9\nboard,20,2,2\n"
VANS = {"k.csv": 'van,capacity,m,kind\nRed,9,1,"cold, large"\nOld,9,2,\n"Big, blue",9,1,large\n'}
RESTRICTED = "--knapsack-file", "k.csv", "--allowed-column", "on", "--label-column", "kind"


def test_a_quantity_counts_only_when_it_is_named(instance, caplog):
    assert instance(PLANKS).sizes == [30, 1, 20]
    assert "give --quantity-column 'quantity'" in caplog.text
    caplog.clear()
    read = instance(PLANKS, "--quantity-column", "quantity", "--value-column", "worth")
    assert read.sizes == [30] * 4 + [20] * 2
    assert read.names == ["plank"] * 4 + ["board"] * 2
    assert read.values == [Decimal("1.5")] * 4 + [2] * 2
    assert not caplog.text


@pytest.mark.parametrize(
    ("cell", "knapsacks"),
    [
        ("", None),
        ("Red", [0]),
        ("red; OLD 2", [0, 2]),
        ("Old", [1, 2]),
        ("large", [0, 3]),
        ("cold Old", [0, 1, 2]),
        ("Big, blue", [3]),
        ("['Big, blue', 'cold']", [0, 3]),
        ("[]", []),
    ],
)
def test_a_cell_names_knapsacks_or_their_labels(instance, cell, knapsacks):
    read = instance(f'size,on\n1,"{cell}"\n', *RESTRICTED, files=VANS)
    assert read.knapsack_names == ["Red", "Old 1", "Old 2", "Big, blue"]
    assert read.allowed == [knapsacks]


def test_an_item_that_may_go_anywhere_is_no_total(instance):
    content = "name,size,on,remark\na,1,1,\nb,2,1,heavy\nc,3,,\n"
    assert instance(content, "--allowed-column", "on").sizes == [1, 2, 3]


def test_knapsacks_without_names_have_numbers(instance):
    read = instance("size,on\n1,1|3\n2,\n", "--knapsacks", 3, "--allowed-column", "on")
    assert (read.m, read.capacities, read.allowed) == (3, None, [[0, 2], None])


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("size,on\n1,Red\n2,colt\n", RESTRICTED, "line 3, .*'colt'; did you mean 'cold'"),
        ("size,n\n1,1.5\n", ("--quantity-column", "n"), "line 2, .*not a whole number"),
        ("size,n\n1,\n", ("--quantity-column", "n"), "line 2, column 'n': no value"),
        ("size,v\n1,-1\n", ("--value-column", "v"), "line 2, column 'v': '-1' is negative"),
        ("size\n1\n", ("--value-column", "v"), "no column 'v'"),
    ],
)
def test_a_fault_is_named(instance, content, flags, message):
    with pytest.raises(PipelineError, match=message):
        instance(content, *flags, files=VANS)
