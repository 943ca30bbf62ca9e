"""Moves features as whole columns, through GDAL's Arrow interface, in place of one by one.

Whatever travels this way must arrive as it would through QGIS. Where that is in doubt, it goes
through QGIS.
"""
