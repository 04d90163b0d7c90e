"""What one parcel costs to carry."""

from dataclasses import dataclass

BASE_FEE = {"local": 390, "national": 590, "abroad": 1450}


@dataclass(frozen=True)
class Parcel:
    grams: int
    sides_cm: tuple[int, int, int]
    zone: str


def billable_grams(parcel: Parcel) -> int:
    """A light but bulky parcel pays for the room that it takes."""
    length, width, height = parcel.sides_cm
    volume = length * width * height
    bulk_grams = volume // 5
    return max(parcel.grams, bulk_grams)


def postage(parcel: Parcel) -> int:
    kilos = billable_grams(parcel) // 1000
    price = BASE_FEE[parcel.zone] + kilos * 120
    if parcel.grams > 20_000:
        price += 900
    return price
