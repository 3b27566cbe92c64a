"""Clear-sky, cloud and diffuse-fraction models."""
