"""Figures and the HTML page. This layer takes tables and decides nothing."""
