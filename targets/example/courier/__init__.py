"""Prices parcel deliveries. Money is in cents and weight in grams."""
