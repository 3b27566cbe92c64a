"""One reader for station and weather files; `formats` describes what differs between them.

A file becomes `sheets` of text cells, then a `table` of recognised columns, then `observations`.
"""
