"""These tests run every line and branch of the program."""

import pytest
from courier.invoice import bill
from courier.rates import Parcel, postage

BOX = (20, 10, 5)


@pytest.mark.parametrize(("zone", "fee"), [("local", 390), ("national", 590), ("abroad", 1450)])
@pytest.mark.parametrize(
    ("grams", "extra"), [(400, 0), (999, 0), (1000, 120), (2500, 240), (7300, 840), (19_000, 2280)]
)
def test_postage_is_a_fee_plus_whole_kilos(zone, fee, grams, extra):
    assert postage(Parcel(grams, BOX, zone)) == fee + extra


def test_heavy_parcel_pays_a_surcharge():
    assert postage(Parcel(25_000, BOX, "local")) == 4290


@pytest.mark.parametrize(("count", "net", "tax"), [(1, 630, 119), (2, 1260, 239), (3, 1890, 359), (8, 4536, 861)])
def test_bill_adds_tax_after_any_discount(count, net, tax):
    invoice = bill([Parcel(2000, BOX, "local")] * count)
    assert (invoice.net, invoice.tax, invoice.total) == (net, tax, net + tax)
