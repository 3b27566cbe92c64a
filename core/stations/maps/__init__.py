"""Skies from stations, and skies judged and corrected by them."""
