"""A customer's bill for several parcels."""

from dataclasses import dataclass

from .rates import Parcel, postage


@dataclass(frozen=True)
class Invoice:
    net: int
    tax: int
    total: int
    loyalty_points: int


def discount(net: int, count: int) -> int:
    """A tenth off for five parcels or more."""
    if count >= 5:
        return net // 10
    return 0


def bill(parcels: list[Parcel]) -> Invoice:
    net = 0
    for parcel in parcels:
        net += postage(parcel)
    net -= discount(net, len(parcels))
    tax = net * 19 // 100
    points = net // 100
    points += len(parcels) * 2
    return Invoice(net, tax, net + tax, points)
