"""Figures and the HTML page, with a module for each command. This layer takes tables and decides nothing."""
