"""Irradiance and irradiation maps, and the air and ground that shape them."""
