"""Map sheets, drawn with Qt."""
