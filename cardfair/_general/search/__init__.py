"""Improve a packing: by weighted exchanges, and for a few items by trying everything."""
